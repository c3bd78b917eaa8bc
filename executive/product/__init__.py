"""A product's folder: its settings, its models and its checks."""
