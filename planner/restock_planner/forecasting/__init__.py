"""The forecast of demand."""
