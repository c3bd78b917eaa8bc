"""Free ways for the hand: checking a path, and going round what blocks it."""
