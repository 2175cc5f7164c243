"""The library's own exceptions, warnings and notes, and their way to the user.

The filters of `warnings` belong to the whole process, so the library never touches them. A finding
goes to the listener of its own thread, and becomes a Python warning only where nobody listens.
"""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[Warning], object] | None] = ContextVar("listener", default=None)


class LimitError(ValueError):
    """The job is past a stated limit of memory, size or accuracy."""

    __module__ = "mpmrf"


class Cancelled(Exception):
    """The `progress` callback of `mpmrf.options` returned False."""

    __module__ = "mpmrf"


class StepWarning(UserWarning):
    """A severity's step is far too coarse for its losses."""

    __module__ = "mpmrf"


class TailWarning(UserWarning):
    """A distribution does not give its far tail, and results may depend on our guess at it."""

    __module__ = "mpmrf"


class FitWarning(UserWarning):
    """The model suits the data badly, or they were read with a doubt. Do not trust it as it is."""

    __module__ = "mpmrf"


class ReadingWarning(UserWarning):
    """A table was read as documented, but another reading is plausible and gives other numbers."""


class VertexError(ValueError):
    """The core's complaint about some vertices, which `Labels.explain` puts in the user's terms."""

    def __init__(self, pattern: str, vertices: Sequence[int]) -> None:
        super().__init__(pattern, vertices)
        self.pattern = pattern
        self.vertices = vertices

    def __str__(self) -> str:
        return self.pattern.format(*self.vertices)


class Findings(list[Warning]):
    """The notes and doubts of one call."""

    @property
    def notes(self) -> list[str]:
        return self._messages(UserWarning)

    @property
    def doubts(self) -> list[str]:
        return self._messages(ReadingWarning)

    def _messages(self, kind: type[Warning]) -> list[str]:
        return list(dict.fromkeys(str(each) for each in self if type(each) is kind))


@contextmanager
def listening(hear: Callable[[Warning], object]) -> Iterator[None]:
    """Inside the block, this thread's findings go to `hear` and no further."""
    token = _listener.set(hear)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def gathered() -> Iterator[Findings]:
    """The findings of the block, for the caller to keep, to `tell` or to drop."""
    found = Findings()
    with listening(found.append):
        yield found


def tell(*findings: Warning, stacklevel: int = 2) -> None:
    """Pass them on. `stacklevel` counts from the caller, as in `warnings.warn`."""
    hear = _listener.get()
    for finding in findings:
        if hear:
            hear(finding)
        else:
            warnings.warn(finding, stacklevel=stacklevel + 1)


def note(message: str) -> None:
    """Tell the user of something that was assumed or left out."""
    tell(UserWarning(message))


def doubt(message: str) -> None:
    """Tell the user of another reading of a table, and of the flag that chooses it."""
    tell(ReadingWarning(message))
