"""What a file holds once it is unpacked, and the limits on that."""

import io
import zipfile
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any

from mpmrf._base.errors import LimitError

MOST_BYTES = 2**31
MOST_CELLS = 2 * 10**8
MOST_SHEET_CELLS = 2 * 10**7

ZIP = b"PK\x03\x04"
_OF_WORKBOOKS = {"[Content_Types].xml", "mimetype"}
_R_DATA = b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\0\0\0"


def check_size(size: int, most: int, what: str = "bytes when unpacked") -> None:
    if size > most:
        raise LimitError(f"the file has more than {most:,} {what}, which is the limit")


def unpacked(data: bytes) -> bytes:
    """A workbook is an archive too, and stays as it is."""
    if opener := next((each for mark, each in _OPENERS.items() if data.startswith(mark)), None):
        try:
            data = opener(data)
        except (LimitError, MemoryError):
            raise
        except Exception as error:  # A damaged archive can fail in any layer, with any exception.
            kind = ".xlsx, .ods or .zip file" if data.startswith(ZIP) else "archive"
            raise ValueError(f"this is not a whole {kind} of one table ({error})") from None
    if data.startswith(_R_DATA):
        raise ValueError("this is an R data file; in R, save its table with write.csv")
    return data


def _drained(stream: Any) -> bytes:
    parts, size = [], 0
    with stream:
        while part := stream.read(2**24):
            check_size(size := size + len(part), MOST_BYTES)
            parts.append(part)
    return b"".join(parts)


def _opened(module: str, data: bytes) -> bytes:
    return _drained(import_module(module).open(io.BytesIO(data)))


def _zip(data: bytes, outermost: bool = True) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(sum(each.file_size for each in archive.infolist()), MOST_BYTES)
        names = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX/" not in n]
        if _OF_WORKBOOKS & set(names):
            return data
        if len(names) != 1:
            raise ValueError(f"it holds {names[:8]}; unpack the one to read")
        inner = archive.read(names[0])
    return _zip(inner, False) if inner.startswith(ZIP) and outermost else inner


def _zstandard(data: bytes) -> bytes:
    for name in "compression.zstd", "zstandard":
        with suppress(ImportError):
            return _opened(name, data)
    with suppress(ImportError):
        import pyarrow as pa

        return _drained(pa.input_stream(pa.py_buffer(data), "zstd"))
    raise ValueError("before Python 3.14, .zst needs: pip install zstandard")


_OPENERS: dict[bytes, Callable[[bytes], bytes]] = {
    ZIP: _zip,
    b"\x1f\x8b": partial(_opened, "gzip"),
    b"BZh91AY": partial(_opened, "bz2"),
    b"\xfd7zXZ": partial(_opened, "lzma"),
    b"\x28\xb5\x2f\xfd": _zstandard,
}
