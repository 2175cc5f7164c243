"""Results on standard output; notes, warnings, errors and progress on standard error."""

import json
import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress

from mpmrf._base.options import options
from mpmrf._base.text import printable
from mpmrf._files.reading import Reading
from mpmrf._report.report import for_json
from mpmrf._report.text import FILE_WIDTH

_QUIET_SECONDS = 1.0  # A job shorter than this shows no progress.
_SECONDS_PER_LOG_LINE = 10.0
_PATIENT_SECONDS = 20.0


def console() -> Console:
    """Prints a string as it is: brackets and colons in a label are not markup."""
    width = None if sys.stdout.isatty() else FILE_WIDTH
    return Console(markup=False, emoji=False, highlight=False, width=width)


def tell(kind: str, message: object, *more: str) -> None:
    print(f"mpmrf: {kind}: {printable(message)}", *map(printable, more), sep="\n", file=sys.stderr)


def show_warning(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
    tell("note" if category is UserWarning else "warning", message)


def account(reading: Reading) -> list[str]:
    """How a file was read, as lines to print."""
    first, *rest = map(printable, reading.lines())
    return [first, *(f"  {line}" for line in rest)]


def print_json(document: object) -> None:
    print(json.dumps(for_json(document), indent=2, allow_nan=False))


@contextmanager
def progress(advice: str = "") -> Iterator[None]:
    """Show how far the library's long calls are: as a bar in a terminal, else as a few lines.

    `advice` is given once, if they take long.
    """
    errors = Console(stderr=True)
    bar = Progress(console=errors, transient=True, redirect_stdout=False)
    task = bar.add_task("", total=1.0)
    due = time.monotonic() + _QUIET_SECONDS
    advise_at = due + _PATIENT_SECONDS if advice else math.inf

    def show(stage: str, fraction: float) -> None:
        nonlocal due, advise_at
        if time.monotonic() > advise_at:
            tell("note", advice)
            advise_at = math.inf
        if time.monotonic() < due:
            return
        if errors.is_terminal:
            bar.update(task, description=stage, completed=fraction)
            bar.start()
        else:
            tell("progress", f"{stage}, {fraction:.0%}")
            due = time.monotonic() + _SECONDS_PER_LOG_LINE

    try:
        with options(progress=show):
            yield
    finally:
        if bar.live.is_started:
            bar.stop()
