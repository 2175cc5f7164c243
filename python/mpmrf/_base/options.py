"""How calls run: their threads, their memory and their progress reports."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from mpmrf._base.arrays import whole_number

Progress = Callable[[str, float], object]

_MOST_THREADS = 2**16


class Settings(NamedTuple):
    """0 stands for the machine's default."""

    threads: int = 0
    max_memory: int = 0
    progress: Progress | None = None


_DEFAULTS = Settings()
CURRENT = ContextVar("mpmrf.options", default=_DEFAULTS)


@contextmanager
def options(
    *,
    threads: int | None = None,
    max_memory: float | None = None,
    progress: Progress | None = None,
) -> Iterator[None]:
    """Set how the calls inside a ``with`` block run, for the calling thread or task.

    No option changes a result. One that is left out keeps its value from the enclosing block.

    Parameters
    ----------
    threads
        The most threads to use. By default ``MPMRF_NUM_THREADS``, else the cores that the process
        may use.
    max_memory
        The most bytes that one call may allocate; a larger job raises `LimitError`. By default half
        of what the process may use.
    progress
        Called as ``progress(stage, fraction)`` on the calling thread, about every 50 ms of work.
        To cancel the call, raise an exception, or return False, which raises `Cancelled`. It must
        not query the object that is calling it.
    """
    if progress is not None and not callable(progress):
        raise TypeError(f"progress must be callable, not {type(progress).__name__}")
    if isinstance(max_memory, float) and max_memory.is_integer():
        max_memory = int(max_memory)  # As in max_memory=4e9.
    settings = CURRENT.get()
    if threads is not None:
        settings = settings._replace(threads=whole_number(threads, "threads", 1, _MOST_THREADS))
    if max_memory is not None:
        settings = settings._replace(max_memory=whole_number(max_memory, "max_memory", 1))
    if progress is not None:
        settings = settings._replace(progress=progress)
    token = CURRENT.set(settings)
    try:
        yield
    finally:
        CURRENT.reset(token)
