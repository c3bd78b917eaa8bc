"""The topics that only other viewers read, made from the run's events."""
