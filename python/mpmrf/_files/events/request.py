"""What the user has settled about a list of events."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from mpmrf._files.schemas import EVENTS
from mpmrf._files.values.dates import ORDERS

ROLES = EVENTS.roles
PERIODS = "year", "quarter", "month", "week"
DATE_ORDERS = ORDERS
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
    year_starts: int | None = None

    def __post_init__(self) -> None:
        for name, allowed in [
            ("period", PERIODS),
            ("date_order", (None, *DATE_ORDERS)),
            ("partial", (None, *PARTIAL)),
            ("sample_type", (None, 1, 2)),
            ("year_starts", (None, *range(1, 13))),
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


def _either(values: Sequence[object]) -> str:
    *others, last = (repr(value) for value in values if value is not None)
    return f"{', '.join(others)} or {last}"
