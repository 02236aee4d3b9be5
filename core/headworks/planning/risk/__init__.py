"""Many years and many scenarios: the replay, the value of carry-over water, and yield."""
