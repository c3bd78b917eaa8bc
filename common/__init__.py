"""Errors, files, child processes and the two periods. Only the standard library, so that it loads at once."""
