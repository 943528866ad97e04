"""The state that plans are made from. The same code keeps it in Redis and, for `plan`, in memory."""
