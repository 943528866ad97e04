"""The Redis server: its address, connection, keys and streams."""
