"""Rigid bodies made of convex pieces, and the gaps between them."""
