"""The Celery workers and their tasks."""
