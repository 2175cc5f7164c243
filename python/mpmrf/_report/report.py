"""`mpmrf.report`, and the `Report` that it gives."""

import json
import math
from collections.abc import Iterable, Mapping
from functools import reduce
from html import escape
from os import PathLike
from pathlib import Path
from types import MappingProxyType
from typing import Any, NoReturn, final

from mpmrf._base.frames import pandas_for
from mpmrf._base.text import counted
from mpmrf._files.sources import naming
from mpmrf._reinsurance.contracts import Layer
from mpmrf._report.blocks import Alert, Caveat, Keys, among
from mpmrf._report.request import make_request
from mpmrf._report.sections import SECTIONS
from mpmrf._report.subject import Subject, read_subject
from mpmrf._report.tables import Table
from mpmrf._report.text import as_text
from mpmrf._report.workbook import as_workbook
from mpmrf._storage.atomic import check_output, replacing


def report(
    source: Any = None,
    *,
    levels: float | Iterable[float] | None = None,
    return_periods: float | Iterable[float] | None = None,
    severity: Any = None,
    layers: Layer | str | Iterable[Layer | str] = (),
    programme: Any = None,
    title: str | None = None,
    unit: str | None = None,
    **options: Any,
) -> "Report":
    """All that the command ``mpmrf report`` shows: the capital, who needs it, and what is ceded.

    Parameters
    ----------
    source
        A model, a portfolio, an `EventTable`, or the path of one. With ``example=True``, it is the
        paper's model. With ``events=True``, it is a list of events as `EventTable.read` takes it.
    levels, return_periods
        Of the VaR and the TVaR, such as 0.995 or 200. With neither, the levels are 0.9 and 0.99.
    severity
        For a model of counts: as in `MPMRF.total`, or text such as ``"lognorm:s=1,scale=10"``.
    layers
        Each a `Layer`, or text such as ``"5bn xs 2bn, 1 reinstatement at 100%"``.
    programme
        In place of `layers`: a `Programme` or the path of its table. Several, in a list or in a
        mapping by name, are compared, and the first is shown in full.
    title, unit
        The heading, and what amounts are in.
    **options
        Any other flag of the command, with underscores for its hyphens: ``period="year"``,
        ``exposure=12``, ``top=20`` or ``losses="claims.csv"``. With ``ept=True``, the tables have
        Oasis's EPT table too.

    Examples
    --------
    >>> report(example=True, levels=0.9).to_dict()["risk"][0]["value_at_risk"]
    90.0
    """
    request = make_request(
        source=source,
        levels=levels,
        return_periods=return_periods,
        severity=severity,
        layers=layers,
        programme=programme,
        title=title,
        unit=unit,
        **options,
    )
    return Report(read_subject(request))


@final
class Report:
    """Made by `mpmrf.report`. ``str`` gives its text, and a notebook shows its page."""

    __module__ = "mpmrf"
    __slots__ = ("_blocks", "_subject")

    def __init__(self, subject: Subject, /) -> None:
        if not isinstance(subject, Subject):
            raise TypeError("a Report comes from mpmrf.report")
        self._subject = subject
        self._blocks = [block for section in SECTIONS for block in section(subject)]

    @property
    def tables(self) -> Mapping[str, Any]:
        """A pandas DataFrame by each table's name. Numbers are unrounded, and 0.25 is 25%."""
        pandas, frames = pandas_for("Report.tables"), {}
        for table in among(self._blocks, Table):
            header, *rows = table.rows()
            rows = [tuple(math.nan if x is None else x for x in row) for row in rows]
            frames[table.name] = pandas.DataFrame(rows, columns=header).set_index(header[0])
        return MappingProxyType(frames)

    def to_dict(self) -> dict[str, Any]:
        """The command's JSON. What is infinite or unavailable is None."""
        cautions = {
            "title": self._subject.title,
            "warnings": [alert.text for alert in among(self._blocks, Alert)],
            "caveats": [caveat.text for caveat in among(self._blocks, Caveat)],
        }
        parts = (keys.make() for keys in among(self._blocks, Keys))
        document: dict[str, Any] = for_json(reduce(_merged, parts, cautions))
        return document

    def to_html(self) -> str:
        """One page with pictures, and with no script and nothing to fetch. It needs Matplotlib."""
        from mpmrf._report.page import as_page

        return as_page(self._subject, self._blocks)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the page (``.html``), the JSON (``.json``) or a sheet for each table (``.xlsx``).

        If saving fails, an old file of that name is left whole.
        """
        file = Path(path)
        check_output(file, *self._subject.request.inputs)
        self._write(file, file.suffix.lower())

    def _write(self, path: Path, suffix: str) -> None:
        with naming(path):
            if suffix in (".html", ".htm"):
                data = self.to_html().encode()
            elif suffix == ".json":
                data = json.dumps(self.to_dict(), indent=2).encode() + b"\n"
            elif suffix == ".xlsx":
                data = as_workbook(self._subject, self._blocks)
            else:
                raise ValueError("a report is saved as .html, .json or .xlsx")
        with replacing(path) as file:
            file.write(data)

    def __str__(self) -> str:
        return as_text(self._subject, self._blocks)

    def __repr__(self) -> str:
        return f"<Report {self._subject.title!r} of {counted(len(self._subject.labels), 'site')}>"

    def _repr_html_(self) -> str:
        """In a frame, so that the page's styles stay out of the notebook."""
        try:
            page = escape(self.to_html())
        except ImportError:
            return f"<pre>{escape(str(self))}</pre>"
        style = "width: 100%; height: 45rem; border: 0"
        return f'<iframe sandbox title="Report" style="{style}" srcdoc="{page}"></iframe>'

    def __reduce__(self) -> NoReturn:
        raise TypeError("a report cannot be pickled; save it, or keep its to_dict() or its source")


def for_json(value: Any) -> Any:
    """JSON has no infinity and no NaN, so they are None."""
    if isinstance(value, dict):
        return {key: for_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [for_json(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value


def _merged(old: Any, new: Any) -> Any:
    if isinstance(old, dict) and isinstance(new, dict):
        return old | {key: _merged(old.get(key), value) for key, value in new.items()}
    if isinstance(old, list) and isinstance(new, list):
        return [_merged(*pair) for pair in zip(old, new, strict=True)]
    return new
