"""What a plant sees of the cell: its state, its signals and its records."""
