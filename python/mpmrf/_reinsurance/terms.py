"""Layers as they are typed, such as ``50% of 5bn xs 2bn, 1 reinstatement at 100%``."""

import math
import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from itertools import groupby
from typing import Any

from mpmrf._base.text import counted, exact, listed, multiple_of
from mpmrf._reinsurance.contracts import Layer

_POWERS = {"k": 3, "m": 6, "mn": 6, "mm": 6, "million": 6, "b": 9, "bn": 9, "billion": 9, "tn": 12}
_COUNTS = {"a": 1, "one": 1, "two": 2, "three": 3, "four": 4, "five": 5}
_MOST_REINSTATEMENTS = 1000

# The words of the grammar. A term's pattern names them in capitals, and a blank in it is optional.
_DIGITS = r"(?:[1-9]\d{0,2}(?:[,_]\d{3})+|\d+)"
_NUMBER = rf"-?(?:{_DIGITS}(?:\.\d*)?|\.\d+)(?:e[+-]?\d{{1,3}})?"
_WORDS = {
    "AMOUNT": rf"(unlimited|unl|infinite|inf|nil|{_NUMBER}(?: (?:{'|'.join(_POWERS)}))?)",
    "PERCENT": rf"{_NUMBER} %",
    "FRACTION": rf"{_NUMBER}(?: %)?",
    "COUNT": rf"(\d+|{'|'.join(_COUNTS)})",
    "XS": r"(?:xs|x/s|x|(?:in )?excess)(?: of)?",
    "REINSTATEMENTS": r"(?:reinstatements?|reinst\.?|ri)",
    "AGGREGATE": r"(?:annual )?(?:aggregate|agg\.?)[-_]?",
    "QUOTA": r"(?:quota[-_]? share|qs|q/s)",
    "IS": r"(?:of|=|:)?",
}
_END = r"(?![\w%@]|[.,]\d|\s%)"  # So that no part of a longer number or word passes for a term.
_BETWEEN = re.compile(r"(?:[\s,;+]|(?:with|and|then)\b)*")

HOW_TO_WRITE = """\
Write a layer as "5bn xs 2bn", "unlimited xs 2e9", "30% quota share" or "stop-loss 5bn xs 20bn". \
Add any of "share 50%", "2 reinstatements at 100%", "1 free reinstatement", "no reinstatements", \
"aggregate deductible 1bn", "aggregate limit 10bn", "per risk", "occurrence limit 3bn", \
"franchise 1m", "premium 400m" and "commission 25%"."""


def parse_layer(text: str) -> Layer:
    return _read(text.lower()).layer()


def parse_amount(text: str) -> float | None:
    """Such as "5bn" or "1,500,000"; None if it is no amount."""
    text = text.strip().lower()
    return _amount(text) if re.fullmatch(_pattern("AMOUNT"), text) else None


def terms(layer: Layer) -> str:
    """What it pays, in words that `parse_layer` reads back. Its scope and price are left out."""
    words = [_on_sizes(layer), *["per risk"] * layer.per_site]
    if layer.occurrence_limit:
        words.append(f"occurrence limit {_in_full(layer.occurrence_limit)}")
    if layer.franchise:
        words.append(f"franchise {_in_full(layer.franchise)}")
    return ", ".join(words)


def scope(layer: Layer) -> str:
    """The perils and sites that it covers; nothing if it covers all."""
    sites = list(map(str, layer.sites or ()))
    if isinstance(layer.sites, Mapping):
        sites = [f"{100 * share:.4g}% of {site}" for site, share in layer.sites.items()]
    parts = list(map(str, layer.perils or ())), sites
    return " at ".join(listed(labels, most=4) for labels in parts if labels)


def _on_sizes(layer: Layer) -> str:
    deductible, limit = layer.aggregate_deductible, layer.aggregate_limit or math.inf
    share = f"{100 * layer.share:.12g}%"
    part = f"{share} of " * (layer.share < 1)
    if takes_all_sizes(layer) and (deductible or (layer.aggregate_limit and not part)):
        return f"{part}stop-loss {_in_full(limit)} xs {_in_full(deductible)}"
    band = f"{part}{_in_full(layer.limit)} xs {_in_full(layer.attachment)}"
    words = [f"{share} quota share" if takes_all_sizes(layer) else band]
    words += [f"aggregate deductible {_in_full(deductible)}"] * (deductible > 0)
    if layer.reinstatements is None:
        words += [f"aggregate limit {_in_full(limit)}"] * math.isfinite(limit)
    elif not layer.reinstatements:
        words.append("no reinstatements")
    for premium, run in groupby(layer.reinstatements or ()):
        count = len(list(run))
        paid = f"{counted(count, 'reinstatement')} at {100 * premium:.12g}%"
        words.append(paid if premium else counted(count, "free reinstatement"))
    return ", ".join(words)


def takes_all_sizes(layer: Layer) -> bool:
    """As a quota share and a stop-loss do."""
    return layer.attachment == 0 and math.isinf(layer.limit)


def _in_full(value: float) -> str:
    """A term of a contract, with all its digits."""
    if math.isinf(value):
        return "unlimited"
    multiple, suffix = multiple_of(value)
    return exact(value) if value % (multiple / 1000) else exact(value / multiple) + suffix


class _Terms:
    """What has been read so far. Each method takes the groups of its patterns in `_GRAMMAR`."""

    def __init__(self) -> None:
        self.given: dict[str, Any] = {}
        self.kinds: set[str] = set()

    def put(self, name: str, value: object) -> None:
        if name in self.given:
            verb = "are" if name.endswith("s") else "is"
            raise ValueError(f"the {name.replace('_', ' ')} {verb} given twice")
        self.given[name] = value

    def band(self, limit: str, attachment: str) -> None:
        for bare, other in (limit, attachment), (attachment, limit):
            number, power = _split(bare)
            if power == 0 < number < 1000 and _split(other)[1] >= _POWERS["m"]:
                raise ValueError(
                    f"it is not clear whether {bare} is in the same multiple as {other}; give each "
                    "its own, as in 5m xs 2m, or write both in digits"
                )
        self.put("limit", _amount(limit))
        self.put("attachment", _amount(attachment))

    def share(self, share: str) -> None:
        self.put("share", _fraction(share))

    def quota_share(self, share: str | None = None) -> None:
        self.kinds.add("quota share")
        if share:
            self.share(share)

    def stop_loss(self) -> None:
        self.kinds.add("stop-loss")

    def per_site(self) -> None:
        self.put("per_site", True)

    def per_occurrence(self) -> None:
        self.put("per_site", False)

    def no_reinstatements(self) -> None:
        self.put("reinstatements", ())

    def unlimited_reinstatements(self, premium: str | None = None) -> None:
        if premium and _fraction(premium):
            raise ValueError("unlimited reinstatements are free; give the number of paid ones")
        self.put("reinstatements", None)

    def reinstatements(self, count: str | None, premiums: str = "0%") -> None:
        rates = [_fraction(each) for each in re.findall(_pattern("PERCENT|free"), premiums)]
        number = len(rates) if count is None else _COUNTS.get(count) or int(count)
        if len(rates) not in (1, number):
            raise ValueError(f"it has {len(rates)} premiums for {count} reinstatements")
        if number > _MOST_REINSTATEMENTS:
            raise ValueError(f"it has over {_MOST_REINSTATEMENTS:,} reinstatements")
        if not isinstance(self.given.get("reinstatements"), list):  # Further ones may follow.
            self.put("reinstatements", [])
        self.given["reinstatements"] += rates * (number // len(rates))

    def unpriced_reinstatements(self, count: str) -> None:
        raise ValueError(
            f'give the premium of the reinstatements, as in "{count} at 100%" or "{count} free"'
        )

    def layer(self) -> Layer:
        given = self.given
        if len(self.kinds) > 1:
            raise ValueError('for a part of a stop-loss, write "30% of stop-loss 5bn xs 20bn"')
        if "quota share" in self.kinds:
            if "share" not in given:
                raise ValueError('a quota share needs its share, as in "30% quota share"')
            given.setdefault("limit", math.inf)
        if "limit" not in given:
            raise ValueError(f"it has no limit and attachment. {HOW_TO_WRITE}")
        if "stop-loss" in self.kinds:
            if given.keys() & {"reinstatements", "aggregate_deductible", "aggregate_limit"}:
                raise ValueError(
                    "a stop-loss has only a share, and a limit and attachment on the period's total"
                )
            given["aggregate_limit"], given["limit"] = given["limit"], math.inf
            given["aggregate_deductible"] = given.pop("attachment")
        limited = given.get("reinstatements") is not None
        both = given.keys() >= {"reinstatements", "aggregate_limit"}
        if both and limited == math.isinf(given["aggregate_limit"]):
            raise ValueError(
                "of its reinstatements and its aggregate limit, one is unlimited and the other is "
                "not; give only one of the two"
            )
        return Layer(**given)


def _split(amount: str) -> tuple[float, int]:
    """The number, and the power of ten that its multiple stands for."""
    if (match := re.fullmatch(rf"({_NUMBER})\s*([a-z]*)", amount)) is None:
        return 0.0 if amount == "nil" else math.inf, 0
    return float(match[1].replace(",", "")), _POWERS.get(match[2], 0)


def _amount(text: str) -> float:
    return _shifted(*_split(text))


def _fraction(text: str) -> float:
    if text == "free":
        return 0.0
    return _shifted(_split(text.rstrip("% "))[0], -2 if text.endswith("%") else 0)


def _shifted(number: float, power: int) -> float:
    """In decimal, so that 1.1bn is 1.1e9 to the last bit, and lies on a lattice that holds it."""
    return float(Decimal(repr(number)).scaleb(power))


def _sets(name: str, read: Callable[[str], float]) -> Callable[[_Terms, str], None]:
    return lambda found, text: found.put(name, read(text))


def _pattern(term: str) -> str:
    return re.sub("[A-Z]{2,}", lambda word: _WORDS[word[0]], term).replace(" ", r"\s*")


_OTHER_PARTS = "of|share|placed|ceding|commission|QUOTA"
_PREMIUMS = f"((?:PERCENT|free)(?: (?:,|/|and|then) (?:PERCENT|free)(?! (?:{_OTHER_PARTS})))*)"
_GRAMMAR: list[tuple[str, Callable[..., None]]] = [
    ("AMOUNT XS AMOUNT", _Terms.band),
    ("(PERCENT) QUOTA", _Terms.quota_share),
    ("QUOTA(?: IS (FRACTION))?", _Terms.quota_share),
    ("(PERCENT) (?:share of|share|placed|of)", _Terms.share),
    ("(?:share|placed) IS (FRACTION)", _Terms.share),
    ("AGGREGATE (?:deductible|ded|retention) IS AMOUNT", _sets("aggregate_deductible", _amount)),
    ("aad IS AMOUNT", _sets("aggregate_deductible", _amount)),
    ("AGGREGATE limit IS AMOUNT", _sets("aggregate_limit", _amount)),
    ("aal IS AMOUNT", _sets("aggregate_limit", _amount)),
    (
        "AMOUNT (?:aad|AGGREGATE (?:deductible|ded|retention))",
        _sets("aggregate_deductible", _amount),
    ),
    ("AMOUNT (?:aal|AGGREGATE limit)", _sets("aggregate_limit", _amount)),
    ("(?:per[-_]? )?(?:occurrence|event)[-_]? limit IS AMOUNT", _sets("occurrence_limit", _amount)),
    ("AMOUNT (?:per[-_]? )?(?:occurrence|event) limit", _sets("occurrence_limit", _amount)),
    ("(?:per|each)[-_]? (?:risk|site)", _Terms.per_site),
    ("(?:per|each)[-_]? (?:occurrence|event)", _Terms.per_occurrence),
    ("franchise IS AMOUNT", _sets("franchise", _amount)),
    ("AMOUNT franchise", _sets("franchise", _amount)),
    ("premium IS AMOUNT", _sets("premium", _amount)),
    ("(?:ceding )?commission IS (FRACTION)", _sets("commission", _fraction)),
    ("(PERCENT) (?:ceding )?commission", _sets("commission", _fraction)),
    ("stop[-_]? loss(?: of)?|in (?:the )?aggregate", _Terms.stop_loss),
    ("(?:no|0|nil|without) REINSTATEMENTS", _Terms.no_reinstatements),
    (
        "unlimited (?:free )?REINSTATEMENTS(?: (?:at|@) (PERCENT)| free)?",
        _Terms.unlimited_reinstatements,
    ),
    (f"COUNT (?:REINSTATEMENTS )?(?:at|@) {_PREMIUMS}(?: REINSTATEMENTS)?", _Terms.reinstatements),
    (f"(?:COUNT )?REINSTATEMENTS (?:at|@|=|:)? {_PREMIUMS}", _Terms.reinstatements),
    ("COUNT free(?: REINSTATEMENTS)?", _Terms.reinstatements),
    ("COUNT (?:REINSTATEMENTS|at|@).*", _Terms.unpriced_reinstatements),
    ("(PERCENT)(?= AMOUNT XS| stop)", _Terms.share),
]


def _read(text: str) -> _Terms:
    found, rest = _Terms(), text
    while rest := _BETWEEN.sub("", rest, count=1):
        for term, take in _GRAMMAR:
            if match := re.match(f"(?:{_pattern(term)}){_END}", rest):
                take(found, *match.groups())
                rest = rest[match.end() :]
                break
        else:
            raise ValueError(f"{rest!r} is not understood. {_advice(rest)}")
    return found


def _advice(rest: str) -> str:
    if re.search(r"\d,(?!\d{3}\b)\d|\b0,\d|\d\.\d+\.\d|\d[ ']\d{3}\b", rest):
        return "Write numbers as 2.5m, 2,500,000 or 2.5e6."
    if re.search("[$€£¥]|usd|eur|gbp", rest):
        return "Leave out the currency: amounts are in the unit of the losses."
    return HOW_TO_WRITE
