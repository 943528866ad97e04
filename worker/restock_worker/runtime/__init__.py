"""Processes, the embedded server, logs and the clock."""
