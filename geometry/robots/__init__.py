"""Each arm as data: its chain, limits, shapes and hand."""
