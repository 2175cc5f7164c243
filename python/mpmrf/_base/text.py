"""Labels and numbers, for people to read."""

import math
import re
from collections.abc import Sequence

from mpmrf._base.arrays import Floats

# Control characters, line breaks, the marks that reorder a line, and what XML cannot hold.
_UNPRINTABLE = "[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
_MULTIPLES = (1e12, "\xa0tn"), (1e9, "\xa0bn"), (1e6, "\xa0M")


def printable(text: object) -> str:
    """The text with escapes for whatever would command a terminal rather than show in it."""
    return re.sub(_UNPRINTABLE, lambda match: ascii(match[0])[1:-1], str(text))


def figure(value: float) -> str:
    """Four decimals, fewer for millions, and four digits for what is too small for them."""
    if math.isnan(value):
        return "n/a"
    if 0 < abs(value) < 0.01 or abs(value) >= 1e15:
        return f"{value:.4g}"
    return f"{value:,.{4 if abs(value) < 1e6 else 0}f}"


def exact(value: float) -> str:
    """A point of a lattice or a level, without trailing zeros."""
    return f"{value:,.15g}"


def multiple_of(value: float) -> tuple[float, str]:
    """The trillion, billion or million in which to write it, and the suffix for that."""
    return next((each for each in _MULTIPLES if value >= each[0]), (1.0, ""))


def extent(values: Floats) -> str:
    low, high = values.min(), values.max()
    return f"{low:.6g}" if low == high else f"{low:.6g} to {high:.6g}"


def counted(number: int, one: str, many: str | None = None) -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def plural(noun: str) -> str:
    """Of the name of a period, which may be "12 months" or a word in another language."""
    return noun + "s" if re.search("[a-rt-z]$", noun) and noun.isascii() else noun


def shortened(text: str, longest: int) -> str:
    """Without its middle if it is too long, as labels often differ only at the end."""
    if len(text) <= longest:
        return text
    tail = longest // 3
    return f"{text[: longest - tail - 1]}\N{HORIZONTAL ELLIPSIS}{text[-tail:]}"


def listed(items: Sequence[str], between: str = ", ", most: int = 6) -> str:
    more = f" and {len(items) - most + 1:,} more" if len(items) > most else ""
    return between.join(items[: most - bool(more)]) + more


def sentence(message: str) -> str:
    return f"{message[0].upper()}{message[1:]}."
