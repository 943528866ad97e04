"""What to buy from suppliers, within their terms."""
