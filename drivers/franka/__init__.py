"""A real Franka, through libfranka."""
