"""What a valid row, event, decision and setting look like."""
