"""When to order, where a supplier's capacity is tight."""
