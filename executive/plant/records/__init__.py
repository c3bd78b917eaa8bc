"""A record of every product."""
