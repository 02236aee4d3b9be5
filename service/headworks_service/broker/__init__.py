"""The message broker, which tells workers that a job is ready. It may lose messages without harm."""
