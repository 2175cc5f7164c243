"""A table of events in a portfolio file: its state as JSON, with each array's bytes in base64."""

import base64
import zlib
from typing import Any

import numpy as np

from mpmrf._storage.labels import check_storable
from mpmrf._storage.model_file import list_at, shown

_TYPES = "float64", "int32", "int64"


def table_document(state: dict[str, Any]) -> Any:
    check_storable([*state["sites"], *(peril for peril in state["perils"] if peril is not None)])
    return _packed(state)


def parse_table(document: object) -> dict[str, Any]:
    """The state, which the table then checks."""
    if not isinstance(document, dict):
        raise ValueError(f'"table" is {shown(document)}; it must be an object')
    list_at(document, "sites", (str, int), "text or an integer")
    list_at(document, "perils", (str, int, type(None)), "text, an integer or null")
    for key in "warnings", "notes":
        list_at(document, key, (str,), "text")
    return {key: _unpacked(value, key) for key, value in document.items()}


def _packed(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _packed(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_packed, value))
    if not isinstance(value, np.ndarray):
        return value
    if value.dtype.name not in _TYPES:
        return value.tolist()
    data = np.ascontiguousarray(value, value.dtype.newbyteorder("<")).data
    text = base64.b64encode(data).decode()
    return {"type": value.dtype.name, "crc32": zlib.crc32(data), "base64": text}


def _unpacked(value: Any, key: str) -> Any:
    if isinstance(value, list):
        return [_unpacked(each, key) for each in value]
    if not isinstance(value, dict):
        return value
    if "base64" not in value:
        return {name: _unpacked(each, name) for name, each in value.items()}
    if (kind := value.get("type")) not in _TYPES:
        raise ValueError(f'the "type" of "{key}" is {shown(kind)}; it must be one of {_TYPES}')
    try:
        data = base64.b64decode(value.pop("base64"))
        array = np.frombuffer(data, np.dtype(kind).newbyteorder("<"))
    except (TypeError, ValueError):
        data = None
    if data is None or zlib.crc32(data) != value.get("crc32"):
        raise ValueError(f'"{key}" is damaged: its bytes do not match their "crc32"')
    return array.astype(kind, copy=False)
