"""From counts or events to a model or portfolio, with the evidence on how far to trust it."""
