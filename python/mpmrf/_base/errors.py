"""The library's own exceptions, warnings and notes."""

import warnings
from collections.abc import Sequence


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


def note(message: str) -> None:
    """Tell the user of something that was assumed or left out."""
    warnings.warn(message, UserWarning, stacklevel=2)


def doubt(message: str) -> None:
    """Tell the user of another reading of a table, and of the flag that chooses it."""
    warnings.warn(message, ReadingWarning, stacklevel=2)
