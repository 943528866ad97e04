"""Order-up-to levels: the inventory position that each location is brought up to."""
