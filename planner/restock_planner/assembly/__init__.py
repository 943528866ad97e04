"""What to make, and how much to keep at each stage of a bill of materials."""
