"""Setting a held part into its seat by touch."""
