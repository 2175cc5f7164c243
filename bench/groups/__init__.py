"""One module per group of benchmarks: a docstring, and ``run()``, which yields its results."""
