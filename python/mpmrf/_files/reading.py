"""The account of how a file was read: what each part became, and what was left out."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from mpmrf._base.arrays import Floats
from mpmrf._base.errors import doubt, note
from mpmrf._base.text import listed

if TYPE_CHECKING:
    from mpmrf._files.table import Table

_MOST_LEFT_OUT = 12


@dataclass
class Reading:
    file: str = ""
    sheet: str | None = None
    period: str | None = None  # What one is called, if their names tell.
    title: list[str] = field(default_factory=list)  # The cells above the header.
    used: dict[str, str] = field(default_factory=dict)  # By role, such as "sites".
    left_out: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # Columns that only some commands need, by role. A call reads one, and marks it as used.
    on_offer: dict[str, Callable[[], Floats]] = field(default_factory=dict)
    for_money: list[str] = field(default_factory=list)  # Doubts that matter only with losses.
    # For `mpmrf inspect`: the rows that count, each role's columns, and why some have none.
    table: "Table | None" = None
    roles: dict[str, list[int]] = field(default_factory=dict)
    reasons: dict[int, str] = field(default_factory=dict)
    # Breaks circles of references, so that a large table's memory is free as soon as it is read.
    on_close: ExitStack = field(default_factory=ExitStack)

    def leave(self, what: str, holds: str = "", overrule: str = "") -> None:
        """What is left out for what it `holds` also gets a note, with the option to `overrule`."""
        self.left_out.append(f"{what} ({holds})" if holds else what)
        if holds:
            advice = f" (to read it, {overrule})" if overrule else ""
            note(f"left out {what}, which holds {holds}{advice}")

    def doubt(self, message: str) -> None:
        """Another reading is plausible, and gives other numbers."""
        if message not in self.warnings:
            self.warnings.append(message)
            doubt(message)

    def lines(self) -> list[str]:
        sheet = "" if self.sheet is None else f", sheet {self.sheet!r}"
        return [
            f"Read {self.file}{sheet}",
            *(f"{role.capitalize()}: {text}" for role, text in self.used.items()),
            f"Left out: {listed(self.left_out, '; ', _MOST_LEFT_OUT) or 'nothing'}",
        ]

    def document(self) -> dict[str, object]:
        rest = {"left_out": self.left_out, "warnings": self.warnings}
        return {"file": self.file, "sheet": self.sheet, **self.used, **rest}


_collectors: ContextVar[tuple[list[Reading], ...]] = ContextVar("collectors", default=())


@contextmanager
def readings() -> Iterator[list[Reading]]:
    """Collects the account of every table that is read inside the block."""
    found: list[Reading] = []
    token = _collectors.set((*_collectors.get(), found))
    try:
        yield found
    finally:
        _collectors.reset(token)


def publish(reading: Reading) -> None:
    for found in _collectors.get():
        found.append(reading)
