"""Serving the page and the metrics."""
