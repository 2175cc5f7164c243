"""What the user asked of a report."""

from collections.abc import Sequence
from dataclasses import dataclass

from mpmrf._files.reading import Reading
from mpmrf._reinsurance.contracts import Layer


@dataclass(frozen=True)
class Request:
    """`source` names the model, and `exposure` multiplies its means."""

    source: str
    levels: Sequence[float]
    title: str | None = None
    unit: str | None = None
    period: str | None = None
    exposure: float = 1.0
    rtol: float = 1e-4
    layers: Sequence[Layer] = ()
    all_shares: bool = False  # Whether the ceded and net are shared out at every level.
    full_curves: bool = False  # Whether the OEP and AEP need all their digits.
    readings: Sequence[Reading] = ()  # Of the tables that the model and the losses came from.
