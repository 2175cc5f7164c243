"""Reading .xlsx workbooks."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from functools import partial
from xml.etree.ElementTree import Element, fromstring, iterparse

from mpmrf._files.formats.sheet import Cells, Sheet, cell_text
from mpmrf._files.values.numbers import NEVER_CALCULATED

_TRUE = "1", "true"
# The built-in formats of dates, with the East Asian and the Thai.
_DATE_FORMATS = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59), *range(71, 82)}


def xlsx_sheets(data: bytes) -> Iterator[Sheet]:
    """Read from the XML itself, as openpyxl makes an object for each empty cell before a full one.

    Tags are matched in any namespace, so that Strict OOXML is read too.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        path = next(p for kind, p in _related(archive, "").values() if kind == "officeDocument")
        parts, root = _related(archive, path), fromstring(archive.read(path))
        book = _Book(archive, root, dict(parts.values()))
        for sheet in root.iterfind("{*}sheets/{*}sheet"):
            kind, part = parts[next(v for key, v in sheet.items() if key.endswith("}id"))]
            if kind == "worksheet":
                visible = sheet.get("state", "visible") == "visible"
                yield sheet.attrib["name"], visible, partial(book.cells, part)


def _related(archive: zipfile.ZipFile, path: str) -> dict[str, tuple[str, str]]:
    """The kind and the path of each part that this one refers to, by its identifier."""
    folder, name = posixpath.split(path)
    return {
        link.attrib["Id"]: (
            posixpath.basename(link.attrib["Type"]),
            posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
        )
        for link in fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    }


class _Book:
    """What the sheets share."""

    def __init__(self, archive: zipfile.ZipFile, root: Element, parts: dict[str, str]) -> None:
        from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
        from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

        def says(tag: str, name: str) -> bool:
            return any(each.get(name) in _TRUE for each in root.iterfind("{*}" + tag))

        strings, styles = (
            fromstring(archive.read(parts[kind])) if kind in parts else Element("")
            for kind in ("sharedStrings", "styles")
        )
        codes = BUILTIN_FORMATS | {
            int(each.attrib["numFmtId"]): each.attrib["formatCode"]
            for each in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        used = [int(each.get("numFmtId", 0)) for each in styles.iterfind("{*}cellXfs/{*}xf")]
        dated = {n: is_date_format(codes[n]) if n in codes else n in _DATE_FORMATS for n in used}
        self._formats = {str(style): (codes.get(n), dated[n]) for style, n in enumerate(used)}
        self._archive, self._strings = archive, list(map(_string, strings))
        epoch = MAC_EPOCH if says("workbookPr", "date1904") else WINDOWS_EPOCH
        self._date = partial(from_excel, epoch=epoch)
        self._recalculates = says("calcPr", "fullCalcOnLoad")

    def cells(self, path: str) -> Cells:
        from openpyxl.utils.cell import column_index_from_string, range_boundaries

        cells, formulas, r = Cells(), [], -1
        for _, element in iterparse(self._archive.open(path)):
            tag, hidden = element.tag, element.get("hidden") in _TRUE
            if tag.endswith("}row"):
                r, c, space = int(element.get("r", r + 2)) - 1, -1, tag[:-3]
                cells.hidden_rows += [r] * hidden
                for cell in element.iterfind(space + "c"):
                    letters = cell.get("r", "").rstrip("0123456789")
                    c = column_index_from_string(letters) - 1 if letters else c + 1
                    cells.put(r, c, text := self._text(cell, cell.findtext(space + "v", "")))
                    if (formula := cell.findtext(space + "f")) is not None:
                        formulas.append((r, c, formula, text if cell.get("t", "n") == "n" else "?"))
                element.clear()
            elif tag.endswith("}col") and hidden:
                first, last = (int(element.attrib[end]) for end in ("min", "max"))
                cells.hidden_columns.append(range(first - 1, last))
            elif tag.endswith("}mergeCell"):
                left, top, right, bottom = (n or 1 for n in range_boundaries(element.attrib["ref"]))
                cells.merged.append((top - 1, left - 1, bottom - 1, right - 1))
        # A program that cannot calculate saves no value, or saves 0 and asks for a calculation.
        zeros = all(text.partition(" ")[0] in ("", "0") for *_, text in formulas)
        for r, c, formula, text in formulas:
            if not text or (zeros and self._recalculates):
                cells.put(r, c, f"={formula}{NEVER_CALCULATED}")
        return cells

    def _text(self, cell: Element, value: str) -> str:
        kind = cell.get("t", "n")
        if kind == "inlineStr":
            return "".join(map(_string, cell.iterfind("{*}is")))
        if not value or kind in ("str", "e"):
            return cell_text(value)
        if kind == "s":
            return self._strings[int(value)]
        if kind != "n":
            return cell_text(value in _TRUE if kind == "b" else datetime.fromisoformat(value))
        number = int(value) if value.isdecimal() else float(value)
        code, is_date = self._formats.get(cell.get("s", "0"), (None, False))
        with suppress(OverflowError, ValueError):
            if is_date:
                return cell_text(self._date(number))
        return cell_text(number, code)


def _string(item: Element) -> str:
    """Of plain or rich text, without any phonetic guide."""
    runs = [*item.iterfind("{*}t"), *item.iterfind("{*}r/{*}t")]
    text = "".join(run.text or "" for run in runs)
    return cell_text(re.sub("_x([0-9A-Fa-f]{4})_", lambda code: chr(int(code[1], 16)), text))
