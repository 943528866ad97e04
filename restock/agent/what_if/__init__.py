"""What-if, as the command line and the console ask it."""
