"""A programme from a table with a row for each layer."""

import difflib
import math
import re
from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any

from mpmrf._base.errors import doubt, note
from mpmrf._files.grid import Dialect, keyword
from mpmrf._files.small_tables import SmallTable, read_small
from mpmrf._reinsurance.contracts import Layer
from mpmrf._reinsurance.terms import parse_amount, parse_layer

_COLUMNS = "stage", "name", "terms", "premium", "commission", "sites", "perils"
_OTHER_TERMS = "deductible", "retention", "excess", "placed", "aad", "aal", "price", "rol", "order"
_ALL = "", "all", "*"
_WITH_MULTIPLE = re.compile(r"[\d.,]+\s*(k|mn?|mm|bn?|tn|[mb]illion)", re.IGNORECASE)


def read_stages(source: Any, dialect: Dialect) -> list[list[Layer]]:
    """The layers of each stage, in rising order of the stages' numbers."""
    table = read_small(source, *_COLUMNS, dialect=dialect)
    texts = table.texts("terms")
    _check_columns(table)
    readers: dict[str, Callable[[SmallTable, str], list[Any]]] = {
        "name": SmallTable.texts,
        "premium": _amounts,
        "commission": _amounts,
        "sites": SmallTable.texts,
        "perils": SmallTable.texts,
    }
    columns = {name: read(table, name) for name, read in readers.items() if table.has(name)}
    numbers = table.numbers("stage").tolist() if table.has("stage") else [1] * len(table)
    stages: dict[float, list[Layer]] = {}
    named: set[str | None] = set()
    for row, (text, stage) in enumerate(zip(texts, numbers, strict=True)):
        column = "terms"
        try:
            layer = parse_layer(text)
            for column, cells in columns.items():
                layer = _with(layer, column, cells[row])
        except ValueError as error:
            raise table.fault(row, column, error) from None
        if math.isnan(stage):
            raise table.fault(row, "stage", "it is empty; number the stages 1, 2 and so on")
        if layer.name and layer.name in named:
            raise table.fault(row, "name", f"an earlier layer is also named {layer.name!r}")
        named.add(layer.name)
        stages.setdefault(stage, []).append(layer)
    if not stages:
        raise ValueError(f"{table._source}the programme has no layers")
    return [stages[number] for number in sorted(stages)]


def _check_columns(table: SmallTable) -> None:
    """A term in a column that is not read would change the cover in silence."""
    terms = [*_COLUMNS, *_OTHER_TERMS, *(keyword(term.name) for term in fields(Layer))]
    for place, name in enumerate(table.header):
        if keyword(name) == "premium" and re.search(r"[(\[]", name):
            doubt(f"the column {name!r} was read as it stands, in the losses' own unit")
        if keyword(name) in _COLUMNS or not any(table.texts(place)):
            continue
        if difflib.get_close_matches(keyword(name), terms, cutoff=0.8):
            raise ValueError(
                f"{table._source}a programme has no column {name!r}; its columns are "
                f"{', '.join(_COLUMNS)}, and all other terms are written under terms"
            )
        note(f"left out the programme's column {name!r}")


def _amounts(table: SmallTable, column: str) -> list[Any]:
    """Numbers as in any table; or else text such as 1.5m, as in the terms."""
    texts = table.texts(column)
    for row, text in enumerate(texts):
        if column == "premium" and "%" in text:
            raise table.fault(row, column, f"{text!r} is a rate; give the premium as an amount")
    if not any(map(_WITH_MULTIPLE.fullmatch, texts)):
        return ["" if math.isnan(number) else number for number in table.numbers(column).tolist()]
    # Beside 2m, a bare 0.75 may mean millions too, and 750.000 may have a point for thousands.
    amounts = [parse_amount(text) or 0 for text in texts]
    for row, (text, amount) in enumerate(zip(texts, amounts, strict=True)):
        if 0 < amount < 1e3 and max(amounts) >= 1e6 and not _WITH_MULTIPLE.fullmatch(text):
            what = f"it is not clear whether {text} is in millions too; give it a multiple, as 750k"
            raise table.fault(row, column, what)
    return texts


def _with(layer: Layer, term: str, cell: Any) -> Layer:
    if cell == "" or (term in ("sites", "perils") and cell.lower() in _ALL):
        return layer
    if getattr(layer, term):
        raise ValueError(f"the {term} is given under terms too")
    if term in ("sites", "perils"):
        cell = _scope(cell, with_shares=term == "sites")
    elif term != "name" and isinstance(cell, str):
        cell = _value(term, cell)
    return replace(layer, **{term: cell})


def _value(term: str, text: str) -> Any:
    """As it is read and checked among a layer's terms."""
    return getattr(parse_layer(f"1 xs 0, {term} {text}"), term)


def _scope(cell: str, with_shares: bool) -> list[str] | dict[str, float]:
    """Labels between semicolons, or else commas. A site may have a share, as in Miami=50%."""
    items = [item.strip() for item in re.split("[;\n]" if re.search("[;\n]", cell) else ",", cell)]
    labels = list(filter(None, items))
    if not (with_shares and "=" in cell):
        return labels
    shares: dict[str, float] = {}
    for site, _, share in (label.partition("=") for label in labels):
        if site.strip() in shares:
            raise ValueError(f"site {site.strip()!r} is repeated; each can have only one share")
        shares[site.strip()] = _value("share", share or "1")
    return shares
