"""The TVaR at 0.99 with all contributions at a million vertices: time, and growth from 100,000."""

from collections.abc import Callable, Iterator
from functools import partial

from bench import jobs, trees, yardstick
from bench.harness import Result, best_time, duration, on_one_thread

# One unit is the yardstick's time for the pmf of recursive(10,000).
ALLOWED_UNITS: dict[Callable[[int], trees.Edges], float] = {
    trees.recursive: 10,
    trees.series: 10,
    trees.binary: 10,
    trees.caterpillar: 10,
    trees.star: 30,
    trees.broom: 30,
}


def capital_times(edges: trees.Edges, alpha: trees.Floats) -> tuple[float, float]:
    """Time the job on the default threads and on one, and check its answer."""
    job = partial(jobs.capital, edges, alpha)
    seconds, answer = best_time(job)
    jobs.check_capital(answer)
    return seconds, on_one_thread(job)


def growth(case: str, small: tuple[float, float], large: tuple[float, float]) -> Result:
    """Compare the times at two sizes ten times apart; a quadratic method would give 100."""
    times = f"{duration(large[0])} against {duration(small[0])}"
    return Result(case, large[0] / small[0], large[1] / small[1], 20, at_most=True, times=times)


def run() -> Iterator[Result]:
    """Time each shape at both sizes."""
    edges = trees.recursive(10_000)
    unit, _ = best_time(partial(yardstick.sum_pmf, edges, 1.0, trees.random_alpha(edges), 16_384))
    for shape, allowed in ALLOWED_UNITS.items():
        small, large = (
            capital_times(edges, trees.random_alpha(edges))
            for edges in (shape(100_000), shape(1_000_000))
        )
        yield Result(
            f"{shape.__name__}, time",
            large[0] / unit,
            large[1] / unit,
            allowed,
            unit=" units",
            at_most=True,
            times=f"{duration(large[0])}; a unit is {duration(unit)}",
        )
        yield growth(f"{shape.__name__}, growth", small, large)
