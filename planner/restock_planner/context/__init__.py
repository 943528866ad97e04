"""What the steps of a plan read and write."""
