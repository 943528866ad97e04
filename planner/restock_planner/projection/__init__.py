"""Where stock is heading."""
