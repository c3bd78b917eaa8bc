"""From a tree file to a checked blueprint."""
