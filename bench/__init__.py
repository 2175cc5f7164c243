"""Benchmarks of mpmrf, run from the repository's root by ``python -m bench``."""
