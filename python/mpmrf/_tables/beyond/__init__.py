"""Beyond the record: today's prices, a tail, and how far to trust the capital."""
