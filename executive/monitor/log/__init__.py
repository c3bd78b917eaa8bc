"""Writing and reading run logs."""
