"""Teaching, checking, explaining and drawing a product."""
