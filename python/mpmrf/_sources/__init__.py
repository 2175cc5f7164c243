"""What a total is the total of: models, and portfolios of them."""
