"""Numbers and levels in words: in full for the terminal, and rounded for the page."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._base.text import exact, figure, multiple_of

# The advice for a fit of events. A page leaves out the brackets, as it names no flags.
USE_THE_LIST = "report on the list of events itself (mpmrf report FILE --events)"

_FLAG = re.compile(r"(?<![\w-])--[a-z]")
_QUOTED = re.compile(r"""(?<!\w)'[^']*'|"[^"]*\"""")
_BRACKETS = re.compile(r" ?\([^()]*\)")
_LATER_CLAUSE_OR_SENTENCE = re.compile(r"; (?:[^;.()]|\.\w)*|(?<=\.) [A-Z].*?(?:\.(?= |$)|$)")
_TERMS = {"vertex": "site", "vertices": "sites", "edge": "link", "edges": "links"}
_TERM = re.compile(rf"(?<!\S)({'|'.join(_TERMS)})(?![\w-]|\.\w)")


class Point(float):
    """A point of a lattice, such as a VaR, which needs no trailing zeros."""


class Sampled(float):
    """A figure from sampled periods, with its standard error, which arithmetic carries along.

    Where two such figures meet, their errors add up. That is safe however they are correlated.
    """

    __slots__ = ("error",)
    error: float

    def __new__(cls, value: float, error: float) -> Self:
        self = super().__new__(cls, value)
        self.error = float(error)
        return self

    def __add__(self, other: float) -> "Sampled":
        return Sampled(float(self) + float(other), self.error + error_of(other))

    def __sub__(self, other: float) -> "Sampled":
        return self + other * -1

    def __mul__(self, exact: float) -> "Sampled":
        return Sampled(float(self) * exact, self.error * abs(exact))

    def __truediv__(self, other: float) -> "Sampled":
        quotient = float(self) / float(other)
        of_divisor = error_of(other) and error_of(other) * abs(quotient)
        return Sampled(quotient, (self.error + of_divisor) / abs(other))

    def __rsub__(self, other: float) -> "Sampled":
        return self * -1 + other

    __radd__ = __add__

    def written(self, suffix: str = "", sign: str = "") -> str:
        """To the error's first digit, or to its second if the first is 1 or 2."""
        if not math.isfinite(self):
            return _not_finite(self)
        if not math.isfinite(self.error):
            return f"{self:{sign},.3g}{suffix} ± unknown"
        if not self.error:
            return f"{self:{sign}z,.10g}\xa0±\xa00{suffix}"
        least = max(self.error, 1e-9 * abs(self))  # No figure has more than ten digits.
        decimals = -math.floor(math.log10(least / 3))
        value, error = (f"{round(x, decimals):z,.{max(decimals, 0)}f}" for x in (self, least))
        return f"{sign * (self > 0)}{value}\xa0±\xa0{error}{suffix}"


def error_of(value: object) -> float:
    return value.error if isinstance(value, Sampled) else 0.0


def with_errors(document: Mapping[str, Any]) -> dict[str, Any]:
    """For JSON. A sampled figure, or a dict of them, gets a second key that ends in "_error"."""
    whole = {}
    for key, value in document.items():
        whole[key] = value
        if isinstance(value, Sampled):
            whole[f"{key}_error"] = value.error
        elif isinstance(value, dict) and any(isinstance(x, Sampled) for x in value.values()):
            whole[f"{key}_error"] = {label: error_of(x) for label, x in value.items()}
    return whole


@dataclass(frozen=True)
class Full:
    """The text's style."""

    money: bool = False

    def amounts(self, values: Sequence[float]) -> list[str]:
        """Money has two decimals, or none beside 100,000 and more. Below 1, it has three digits."""
        if not self.money:
            return self.figures(values)
        decimals = 0 if any(1e5 <= abs(value) < math.inf for value in values) else 2
        return [_in_full(x, lambda x: _money(x, decimals)) for x in values]

    def figures(self, values: Sequence[float]) -> list[str]:
        return [_in_full(x, figure) for x in values]

    def percent(self, ratio: float, sign: str = "") -> str:
        if math.isnan(ratio):
            return ""
        if isinstance(ratio, Sampled):
            return (ratio * 100).written("%", sign)
        return f"{100 * ratio:{sign}.2g}%" if 1e-6 <= abs(ratio) < 1e-3 else f"{ratio:{sign}z.1%}"

    def level(self, level: float) -> str:
        return repr(level)


class Rounded(Full):
    """The page's style."""

    def figures(self, values: Sequence[float]) -> list[str]:
        """With one multiple and like decimals, and three or four digits in the largest."""
        sizes = [abs(value) for value in values if 0 < abs(value) < math.inf] or [1.0]
        largest = float(f"{max(sizes):.4g}")
        if not 1e-6 <= largest < 1e15:
            return [_in_full(x, _in_powers) if error_of(x) else _in_powers(x) for x in values]
        multiple, suffix = multiple_of(largest)
        decimals = 3 - math.floor(math.log10(largest / multiple))
        if decimals > 2 and min(sizes) >= largest / 100:
            decimals -= 1
        if multiple == 1 and all(isinstance(x, Point) and x.is_integer() for x in values):
            decimals = min(decimals, 0)
        return [_rounded(x / multiple, decimals, suffix) for x in values]

    def percent(self, ratio: float, sign: str = "") -> str:
        if isinstance(ratio, Sampled):
            return super().percent(ratio, sign)
        if 1e-12 < ratio < 5e-4 and not sign:
            return "< 0.1%"
        return "" if math.isnan(ratio) else f"{ratio:{sign}z,.1%}"

    def level(self, level: float) -> str:
        return f"{100 * level:.12g}% ({odds(1 - level)})"


def _in_full(value: float, write: Callable[[float], str]) -> str:
    if isinstance(value, Sampled):
        return value.written()
    return exact(value) if isinstance(value, Point) else write(value)


def _in_powers(value: float) -> str:
    return f"{value:.2e}" if math.isfinite(value) else _not_finite(value)


def _money(value: float, decimals: int) -> str:
    if math.isnan(value):
        return "n/a"
    return f"{value:,.{decimals}f}" if value == 0 or 1 <= abs(value) < 1e15 else f"{value:#.3g}"


def _rounded(value: float, decimals: int, suffix: str) -> str:
    if not math.isfinite(value):
        return _not_finite(value)
    if isinstance(value, Sampled):
        return value.written(suffix)
    places, least = max(decimals, 0), 10.0**-decimals
    if 1e-6 * least < value < least / 2:
        return f"< {least:,.{places}f}{suffix}"
    return f"{round(value, decimals):z,.{places}f}{suffix}"


def _not_finite(value: float) -> str:
    return "n/a" if math.isnan(value) else "infinite"


def amount(value: float, unit: str | None = None) -> str:
    """One rounded figure, as in a sentence."""
    [text] = Rounded().amounts([value])
    return f"{text} {unit}" if unit and math.isfinite(value) else text


def sentences(*texts: object) -> str:
    """A paragraph of the texts, less any that is empty or false, as in ``capped and "..."``."""
    return " ".join(str(text) for text in texts if text)


def ratio(part: float, whole: float) -> float:
    return part / whole if 0 < whole < math.inf else math.nan


def parts_of_sum(values: Floats) -> Floats:
    if not 0 < (whole := float(values.sum())) < math.inf:
        return np.full(len(values), math.nan)
    return values / whole


def chance(value: float) -> str:
    if isinstance(value, Sampled):
        return (value * 100).written("%") if value else "not in the sample"
    if value >= 0.1:
        return "> 99.9%" if 0.9995 <= value < 1 else f"{value:.1%}"
    return "under 1 in 10^9" if 0 < value < 1e-9 else odds(value)


def odds(chance: float) -> str:
    if chance < 1e-15:
        return "never" if chance <= 0 else "under 1 in 10^15"
    times = 1 / chance
    return f"1 in {times:.3g}" if times < 100 else f"1 in {float(f'{times:.4g}'):,.0f}"


def for_a_page(text: str) -> str:
    """A message in the page's terms, without the asides and later clauses that name a flag."""
    names: list[str] = []

    def set_aside(name: re.Match[str]) -> str:  # Users' names must come back unchanged.
        names.append(name[0])
        return f"\0{len(names) - 1}\0"

    own = _QUOTED.sub(set_aside, text.replace("\0", ""))
    for aside in _BRACKETS, _LATER_CLAUSE_OR_SENTENCE:
        own = aside.sub(lambda match: "" if _FLAG.search(match[0]) else match[0], own)
    own = _TERM.sub(lambda match: _TERMS[match[0]], own)
    return re.sub("\0([0-9]+)\0", lambda match: names[int(match[1])], own)
