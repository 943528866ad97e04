"""Stock and open supply, worked out from the records."""
