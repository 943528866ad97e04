"""Order-up-to levels: how much each location should hold."""
