"""Models, portfolios and tables as they are saved: their records, and the files for them."""
