"""The running agent: intake, Celery workers, scheduler and other services, and their supervisor. Internal."""
