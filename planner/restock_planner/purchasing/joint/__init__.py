"""The joint step for a supplier with an order cost, a minimum value or trucks: when to order, and what."""
