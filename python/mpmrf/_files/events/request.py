"""What the user has settled about a list of events."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

ROLES = "period", "date", "event", "site", "loss", "rate", "std", "independent_std", "max_loss"
PERIODS = "year", "quarter", "month", "week"
DATE_ORDERS = "dmy", "mdy", "ymd"
PARTIAL = "drop", "keep"


@dataclass(frozen=True)
class Request:
    """The fields are the arguments of `mpmrf.fit_events`."""

    period: str = "year"
    periods: float | None = None
    columns: Mapping[str, Any] = field(default_factory=dict)
    by: Hashable | None = None
    date_order: str | None = None
    partial: str | None = None
    sample_type: int | None = None
    command_line: bool = False
    as_table: bool = False  # Whether the events are kept as they are, and not fitted.

    def __post_init__(self) -> None:
        for name, allowed in [
            ("period", PERIODS),
            ("date_order", (None, *DATE_ORDERS)),
            ("partial", (None, *PARTIAL)),
            ("sample_type", (None, 1, 2)),
        ]:
            if (value := getattr(self, name)) not in allowed:
                raise ValueError(f"{name} is {value!r}; it must be {_either(allowed)}")
        if self.periods is not None and not 0 < self.periods < math.inf:
            raise ValueError(f"periods is {self.periods:g}; it must be finite and above 0")
        if not isinstance(self.columns, Mapping):
            raise TypeError("columns must map roles to names, as in {'loss': 'Paid'}")
        for role in self.columns:
            if role not in ROLES:
                raise ValueError(f"a column's role is {role!r}; it must be {_either(ROLES)}")

    def option(self, name: str, value: object) -> str:
        """How the user would pass an option, for a message."""
        if self.command_line:
            return f"--{name.replace('_', '-')} {value}"
        return f"{name}={value}" if value == "N" else f"{name}={value!r}"

    def column(self, role: str, *names: str) -> str:
        """How the user would give columns a role, or say that none has it."""
        if self.command_line:
            return " ".join(f"--column {f'{role}={name}'!r}" for name in names or [""])
        return (
            f"columns={{{role!r}: {list(names) if len(names) > 1 else next(iter(names), None)!r}}}"
        )


def _either(values: tuple[object, ...]) -> str:
    *others, last = (repr(value) for value in values if value is not None)
    return f"{', '.join(others)} or {last}"
