"""`cellwright calibrate`: gathering views of the board, and judging what they say of the camera."""
