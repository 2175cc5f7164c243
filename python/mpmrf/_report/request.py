"""What the user asks of a report."""

import math
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from typing import Any

from mpmrf._files.events.request import Request as ListRequest
from mpmrf._files.grid import Dialect
from mpmrf._reinsurance.contracts import Layer
from mpmrf._reinsurance.terms import parse_amount, parse_layer

_DEFAULT_LEVELS = 0.9, 0.99
_LONGEST_RETURN_PERIOD = 1e12  # Beyond it, a level rounds too coarsely to stand for one.
_REPEATED = "levels", "return_periods", "layers", "columns"  # Their flags are in the singular.
_LIST_OPTIONS = "periods", "year_starts", "by", "date_order", "partial", "sample_type"


@dataclass
class Request:
    """The keywords of `mpmrf.report`. Those that say how a table was saved are in `dialect`.

    Making a request checks them and puts each in one form. `levels` then has those of the return
    periods too, and `programme` is a dict by name.
    """

    source: Any = None
    example: bool = False
    events: bool = False
    periods: float | None = None
    year_starts: int | None = None
    by: Hashable | None = None
    mixing: Any = None
    date_order: str | None = None
    partial: str | None = None
    sample_type: int | None = None
    index: Any = None
    tail: str | float | None = None
    max_loss: float | None = None
    levels: Sequence[float] = ()
    return_periods: Sequence[float] = ()
    exposure: float = 1.0
    rtol: float = 1e-4
    top: int = 10
    title: str | None = None
    unit: str | None = None
    period: str | None = None
    layers: Sequence[Layer] = ()
    programme: Any = ()
    groups: Any = None
    ept: bool = False
    losses: Path | None = None
    amount: str | None = None
    weight: str | None = None
    apply: Sequence[str] = ()
    pool: bool = False
    severity: Any = None
    deductible: float | None = None
    limit: float | None = None
    no_site_terms: bool = False
    step: float | None = None
    dialect: Dialect = field(default_factory=Dialect)
    has_rtol: bool = False

    def __post_init__(self) -> None:
        if (self.source is None) != bool(self.example):
            raise ValueError("a report needs either a source or example=True")
        for name in () if self.events else (*_LIST_OPTIONS, "mixing"):
            if getattr(self, name) is not None:
                raise ValueError(f"{self.option(name)} needs {self.option('events')}")
        levels = [
            *map(self._level, _several(self.levels)),
            *map(self._level_of, _several(self.return_periods)),
        ]
        self.levels = list(dict.fromkeys(levels)) or _DEFAULT_LEVELS
        self.layers = list(map(self._layer, _several(self.layers)))
        self.programme = _by_name(self.programme)
        if self.layers and self.programme:
            raise ValueError(
                f"pass {self.option('layers')} or {self.option('programme')}, not both"
            )
        self.apply = _several(self.apply)
        if isinstance(self.source, str | PathLike):
            self.source = Path(self.source)
        if isinstance(self.groups, str | PathLike):
            self.groups = Path(self.groups)
        self._settle_tail()
        if not isinstance(self.losses, str | PathLike | None):
            raise TypeError("losses must be a file's path; for an array, see Severity.from_sample")
        self.losses = None if self.losses is None else Path(self.losses)
        for name in "title", "unit", "period":
            if not isinstance(value := getattr(self, name), str | None):
                raise TypeError(f"{name} is {value!r}; it must be text")
        for name in "exposure", "rtol", "periods", "deductible", "limit", "step":
            if (value := getattr(self, name)) is not None:
                setattr(self, name, self._positive(name, value))
        if not isinstance(top := self.top, Integral | int) or top < 1:
            raise ValueError(f"{self.option('top')} is {top!r}; it must be at least 1, and whole")

    @property
    def inputs(self) -> list[Path]:
        """The files that no output may replace."""
        return [x for x in (*vars(self).values(), *self.programme.values()) if isinstance(x, Path)]

    def list_request(self) -> ListRequest:
        """How to read the list of `events`."""
        given = {
            name: value for name in _LIST_OPTIONS if (value := getattr(self, name)) is not None
        }
        command_line = self.dialect.command_line
        return ListRequest(self.period or "year", **given, command_line=command_line, as_table=True)

    def option(self, keyword: str) -> str:
        """The keyword or its flag, whichever the user would write, for a message."""
        if not self.dialect.command_line:
            return keyword
        return "--" + (keyword[:-1] if keyword in _REPEATED else keyword).replace("_", "-")

    def _settle_tail(self) -> None:
        """An index is a rate if it reads as one, such as 0.04 or "4%", and else a file."""
        if isinstance(self.index, str | PathLike):
            try:
                self.index = _fraction(self.index)
            except ValueError:
                self.index = Path(self.index)
        if isinstance(self.tail, str) and self.tail.lower() in ("auto", "none"):
            self.tail = self.tail.lower()
        elif self.tail is not None:
            self.tail = self._loss("tail", self.tail, "auto, none or a threshold")
        if self.max_loss is not None:
            self.max_loss = self._loss("max_loss", self.max_loss, "an amount")
            if self.tail == "none":
                raise ValueError(f"{self.option('max_loss')} caps a tail, but there is to be none")

    def _loss(self, name: str, given: object, kind: str) -> float:
        loss = given if isinstance(given, Real) else parse_amount(str(given))
        if loss is None or isinstance(loss, bool) or not float(loss) > 0:
            rule = f"it must be {kind} above 0, such as 5e9 or 5bn"
            raise ValueError(f"{self.option(name)} is {given!r}; {rule}")
        return float(loss)

    def _positive(self, name: str, value: Any) -> float:
        if not isinstance(value, Real):
            raise TypeError(f"{name} is {value!r}; it must be a number")
        if not (0 < (number := float(value)) < math.inf or (number == 0 and name == "deductible")):
            raise ValueError(f"{self.option(name)} is {number:g}; it must be a positive number")
        return number

    def _level(self, given: object) -> float:
        """Takes 0.995, 0,995 and 99.5%."""
        name = self.option("levels")
        try:
            level = _fraction(given)
        except ValueError:
            raise ValueError(f"{name} is {given!r}; it must be a number such as 0.99") from None
        if not 0 <= level < 1:
            advice = f"; for {level:g}%, write {level / 100:g}" if 1 < level < 100 else ""
            raise ValueError(f"{name} is {given}; it must be at least 0 and below 1{advice}")
        return level

    def _level_of(self, return_period: object) -> float:
        """Takes 200, 1,000 and "1 in 200"."""
        text = re.sub(r"^1 ?(-?in-?|:|/) ?|(?<=\d),(?=\d{3}\b)", "", str(return_period).strip())
        try:
            periods = float(text)
        except ValueError:
            periods = math.nan
        if not 1 < periods <= _LONGEST_RETURN_PERIOD:
            raise ValueError(
                f"{self.option('return_periods')} is {return_period!r}; it must be a number of "
                f"periods above 1 and at most {_LONGEST_RETURN_PERIOD:.0e}, such as 200"
            )
        return (periods - 1) / periods

    def _layer(self, given: object) -> Layer:
        if isinstance(given, Layer):
            return given
        if not isinstance(given, str):
            raise TypeError(f"layers has {given!r}; each must be a Layer or text such as '5 xs 2'")
        try:
            return parse_layer(given)
        except ValueError as error:
            raise ValueError(f"{self.option('layers')} {given!r}: {error}") from None


_DIALECT_DEFAULTS = {
    each.name: each.default for each in fields(Dialect) if each.name != "command_line"
}
KEYWORDS = frozenset(
    {each.name for each in fields(Request)} - {"dialect", "has_rtol"} | _DIALECT_DEFAULTS.keys()
)


def make_request(_command_line: bool = False, **keywords: Any) -> Request:
    """A keyword that is None has its default."""
    for name in sorted(keywords.keys() - KEYWORDS):
        advice = f"; did you mean '{name}s'?" if f"{name}s" in KEYWORDS else ""
        raise TypeError(f"report() has no keyword {name!r}{advice}")
    given = {name: value for name, value in keywords.items() if value is not None}
    reading: dict[str, Any] = {
        name: _several(given.pop(name)) if default == () else given.pop(name)
        for name, default in _DIALECT_DEFAULTS.items()
        if name in given
    }
    dialect = Dialect(**reading, command_line=_command_line)
    return Request(**given, dialect=dialect, has_rtol="rtol" in given)


def _by_name(given: Any) -> dict[str, Any]:
    """Programmes and paths. One with no name is called after its file, or else by its number."""
    if not isinstance(given, Mapping):
        several = _several(given)
        if several and all(isinstance(each, Layer) for each in several):
            several = [several]
        names = [
            Path(each).stem if isinstance(each, str | PathLike) else f"Programme {number}"
            for number, each in enumerate(several, 1)
        ]
        if len(set(names)) < len(names):
            names = [f"{number}: {name}" for number, name in enumerate(names, 1)]
        given = dict(zip(names, several, strict=True))
    return {str(k): Path(x) if isinstance(x, str | PathLike) else x for k, x in given.items()}


def _fraction(given: object) -> float:
    return float(str(given).replace(",", ".").replace("%", "e-2"))


def _several(given: Any) -> list[Any]:
    """One value may stand for a list of them."""
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
