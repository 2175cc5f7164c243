"""Peak memory of a whole process that computes all contributions at a million vertices."""

import multiprocessing
import re
import resource
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from bench import jobs, trees
from bench.groups.million import ALLOWED_UNITS
from bench.harness import Result


def peak_gib() -> float:
    """Return the most memory that this process has held."""
    if sys.platform == "linux":  # There ru_maxrss starts from the parent's peak.
        return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 2**20
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**30


def _peak_gib(shape: Callable[[int], trees.Edges]) -> float:
    edges = shape(1_000_000)
    jobs.check_capital(jobs.capital(edges, trees.random_alpha(edges)))
    return peak_gib()


def run() -> Iterator[Result]:
    """Run each shape in a fresh process."""
    for shape in ALLOWED_UNITS:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            peak = fresh.submit(_peak_gib, shape).result()
        yield Result(f"{shape.__name__}, memory", peak, None, 1.5, unit=" GiB", at_most=True)
