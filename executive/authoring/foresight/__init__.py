"""What `check` can tell of a simulated cell before, and by, running it."""
