"""The data that a plan is made from."""
