"""A tree as a drawing, and as Groot2's XML."""
