"""The Celery worker: claim a job, call the library, store the result."""
