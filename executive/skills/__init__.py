"""A skill placed in a scene."""
