"""What the user has settled about a list of events."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

from mpmrf._files.grid import check_choices
from mpmrf._files.values.dates import ORDERS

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
        check_choices(self, period=PERIODS, date_order=(None, *ORDERS), partial=(None, *PARTIAL))
        check_choices(self, sample_type=(None, 1, 2), year_starts=(None, *range(1, 13)))
        if self.periods is not None and not 0 < self.periods < math.inf:
            raise ValueError(f"periods is {self.periods:g}; it must be finite and above 0")
        if not isinstance(self.columns, Mapping):
            raise TypeError("columns must map roles to names, as in {'loss': 'Paid'}")
