"""Measured tables in the documentation, each kept between two comments that name it."""

from collections.abc import Iterable, Sequence
from pathlib import Path


def table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Format a Markdown table, without the columns that are empty."""
    filled = [column for column in zip(columns, *rows, strict=True) if any(column[1:])]
    header, *body = zip(*filled, strict=True)
    lines = [header, ["---"] * len(header), *body]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _split(page: Path, name: str) -> tuple[str, str, str]:
    """Cut the page in three, after ``<!-- name -->`` and before ``<!-- /name -->``."""
    opening, closing = f"<!-- {name} -->\n", f"<!-- /{name} -->"
    before, _, rest = page.read_text(encoding="utf-8").partition(opening)
    section, found, after = rest.partition(closing)
    if not found:
        raise SystemExit(f"{page} has no section between {opening.strip()} and {closing}")
    return before + opening, section, closing + after


def replace(page: Path, name: str, text: str) -> None:
    """Put the text in the section of that name."""
    before, _, after = _split(page, name)
    page.write_text(f"{before}{text}\n{after}", encoding="utf-8")


def record_machine(page: Path, group: str, machine: str) -> None:
    """Move the group to this machine's row, since the other groups may have run elsewhere."""
    groups_on = {machine: {group}}
    for line in _split(page, "machines")[1].splitlines()[2:]:
        where, groups = line.strip("| ").split(" | ")
        groups_on.setdefault(where, set()).update(set(groups.split(", ")) - {group})
    rows = [(where, ", ".join(sorted(groups))) for where, groups in groups_on.items() if groups]
    replace(page, "machines", table(("measured with", "groups"), rows))
