"""Holding orders for a planner, and releasing them."""
