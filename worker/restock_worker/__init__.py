"""The running agent: intake, Celery workers, scheduler and supervisor. Internal."""
