"""Sources of losses: what they all have in common, the tree model, and portfolios."""
