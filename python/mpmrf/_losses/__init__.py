"""The loss that one event causes: from a pmf, a sample or a distribution."""
