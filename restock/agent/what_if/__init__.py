"""What-if questions, for the command line and the console: validate, send to the workers, and report."""
