"""A report: `data` computes it, and the other modules show it or write it."""
