"""Tree-structured Markov random fields with Poisson margins."""
