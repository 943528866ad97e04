"""The decisions: pure functions with no I/O, clock, Redis or Celery. Internal."""
