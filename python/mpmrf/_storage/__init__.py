"""Models and portfolios as they are saved: their records, and the JSON files that hold them."""
