"""Timing, and the comparison of a measured figure with its target."""

import importlib
import platform
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar

import numpy as np
import scipy

import mpmrf

Job = Callable[[], Any]

AGGREGATE = "2.1.0"


class MissingPeer(SystemExit):
    """A package to compare with is not installed, or not in the release that the docs name."""


def _release(package: str) -> str:
    return next((each.version for each in metadata.distributions(name=package)), "none")


def _missing(package: str, release: str, python: str) -> str:
    return (
        f"this comparison needs {package} {release}, and found {_release(package)}; "
        f'run pip install ".[bench]" on Python {python} or later'
    )


def import_aggregate() -> ModuleType:
    """Refuse any other release: on Python 3.11, pip picks an old one without a word."""
    if _release("aggregate") != AGGREGATE:
        raise MissingPeer(_missing("aggregate", AGGREGATE, "3.12"))
    return importlib.import_module("aggregate")


def has_peer(package: str, release: str, python: str) -> bool:
    """Tell whether a group can run its one row against that package, and say so if it cannot."""
    if not (found := _release(package) == release):
        print(f"  NOT RUN: {_missing(package, release, python)}")
    return found


@dataclass(frozen=True)
class Result:
    """A figure on the default threads, which the target judges, and the same on one thread."""

    COLUMNS: ClassVar = ("case", "measured", "one thread", "times")

    case: str
    figure: float
    one_thread: float | None
    target: float | None
    unit: str = "x"
    at_most: bool = False
    times: str = ""

    @property
    def met(self) -> bool:
        """Whether the figure is on the right side of the target."""
        if self.target is None:
            return True
        return self.figure <= self.target if self.at_most else self.figure >= self.target

    def cells(self) -> list[str]:
        """Format one cell for each of the columns."""
        one_thread = "" if self.one_thread is None else self._amount(self.one_thread)
        return [self.case, self._amount(self.figure), one_thread, self.times]

    def __str__(self) -> str:
        """Format one line for the terminal, which alone shows the target."""
        case, figure, one_thread, times = self.cells()
        target = verdict = ""
        if self.target is not None:
            target = f"{'at most' if self.at_most else 'at least'} {self.target:,g}{self.unit}"
            verdict = "met" if self.met else "MISSED"
        one_thread = one_thread and f"(one thread {one_thread})"
        return f"{case:38} {figure:>10} {one_thread:24} {target:17} {verdict:6} {times}".rstrip()

    def _amount(self, value: float) -> str:
        return (f"{value:,.0f}" if value >= 100 else f"{value:.3g}") + self.unit


def best_time(job: Job) -> tuple[float, Any]:
    """Return the best of at least three runs, in seconds, and the job's answer.

    Short jobs repeat for half a second, so that one run at least is undisturbed.
    """
    times: list[float] = []
    while len(times) < 3 or sum(times) < 0.5:
        answer = None  # Free the last answer first, or a large one is held twice.
        start = time.perf_counter()
        answer = job()
        times.append(time.perf_counter() - start)
    return min(times), answer


def on_one_thread(job: Job) -> float:
    """Return the best time of one of our jobs on one thread."""
    with mpmrf.options(threads=1):
        return best_time(job)[0]


def compare(
    case: str,
    ours: Job,
    theirs: Job,
    *,
    target: float | None,
    agree: Callable[[Any, Any], object],
    scale: float = 1.0,
) -> Result:
    """Measure how many times as fast our job is as theirs.

    ``agree(our_answer, their_answer)`` must raise if the two differ. Their time is multiplied by
    ``scale`` where they do only a part of the work.
    """
    their_time, their_answer = best_time(theirs)
    their_time *= scale
    our_time, our_answer = best_time(ours)
    agree(our_answer, their_answer)
    return Result(
        case,
        their_time / our_time,
        their_time / on_one_thread(ours),
        target,
        times=f"{duration(our_time)} against {duration(their_time)}",
    )


def multiple(case: str, job: Job, base: Job, target: float) -> Result:
    """Measure how many times as long one of our jobs takes as another."""
    base_time, own_time = best_time(base)[0], best_time(job)[0]
    return Result(
        case,
        own_time / base_time,
        on_one_thread(job) / on_one_thread(base),
        target,
        at_most=True,
        times=f"{duration(own_time)} against {duration(base_time)}",
    )


def close(*, rtol: float = 0.0, atol: float = 0.0) -> Callable[[Any, Any], None]:
    """Make an ``agree`` for arrays of the same shape."""
    return lambda ours, theirs: np.testing.assert_allclose(ours, theirs, rtol=rtol, atol=atol)


def duration(seconds: float) -> str:
    """Format a time to three digits."""
    if seconds >= 0.9995:
        return f"{seconds:.3g} s"
    return f"{seconds * 1e3:.3g} ms" if seconds >= 0.9995e-3 else f"{seconds * 1e6:.3g} us"


def describe_machine() -> str:
    """Name our release, the processor, its instruction set and threads, and the libraries."""
    processor = platform.processor() or platform.machine()
    if (cpuinfo := Path("/proc/cpuinfo")).exists():
        names = [line for line in cpuinfo.read_text().splitlines() if line.startswith("model name")]
        processor = names[0].partition(":")[2].strip() if names else processor
    info = mpmrf.runtime_info()
    return (
        f"mpmrf {_release('mpmrf')}; {processor}, {info['simd']}, {info['threads']} threads; "
        f"Python {platform.python_version()}, NumPy {np.__version__}, SciPy {scipy.__version__}"
    )
