"""Measure how the capital beyond a record fares in made-up worlds, where the truth is known."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from bench import pages
from bench.worlds import OTHER_WORLDS, WORLDS, Fared, Held, World, fared, held, records

COLUMNS = (
    "world",
    "VaR exceeded",
    "VaR over the truth",
    "error",
    "misplaced",
    "held: VaR",
    "TVaR",
    "shares",
)
Measured = dict[str, tuple[Fared, Fared, Held]]


def measure(worlds: dict[str, World], years: int, count: int) -> Measured:
    """Give each world's figures with the tail and with none, and those of its intervals."""
    found = {}
    for name, world in worlds.items():
        tables = records(world, years, count)
        plain = fared(world, [table._seen for table in tables])
        found[name] = fared(world, tables), plain, held(world, tables)
    return found


def rows(measured: Measured) -> Iterator[list[str]]:
    """Format them, with the figures for no tail in brackets."""
    for name, (ours, plain, holds) in measured.items():
        pairs = zip(ours, plain, (".2f", ".2f", ".2f", ".1%"), strict=True)
        yield [name, *(f"{a:{f}} ({b:{f}})" for a, b, f in pairs), *(f"{x:.0%}" for x in holds)]


def misses(short: Measured, long: Measured) -> Iterator[str]:
    """Name each target that the four main worlds miss."""
    for name, (ours, plain, _) in short.items():
        longer = long[name][0]
        targets = {
            "exceeded 0.4 to 3 times as often": 0.4 <= ours.exceeded <= 3,
            "a median of 0.5 to 1.6 times the truth": 0.5 <= ours.median <= 1.6,
            "shares nearer than the record's": ours.misplaced < plain.misplaced,
            "smaller errors in 300 years": longer.error < ours.error
            and longer.misplaced < ours.misplaced,
        }
        yield from (f"{name}: {target}" for target, met in targets.items() if not met)
    if np.mean([holds for _, _, holds in short.values()], axis=0).min() < 0.8:
        yield "intervals that hold in 80% of records"


def main() -> int:
    """Return 1 if a target was missed."""
    parser = argparse.ArgumentParser(prog="python -m bench.calibration", description=__doc__)
    parser.add_argument("--records", type=int, default=200, help="in each world (default: 200)")
    parser.add_argument("--write", action="store_true", help="update docs/methods/calibration.md")
    args = parser.parse_args()
    page, found = Path(__file__).parent.parent / "docs/methods/calibration.md", {}
    for name, worlds, years in (
        ("short", WORLDS, 30),
        ("long", WORLDS, 300),
        ("other", OTHER_WORLDS, 30),
    ):
        found[name] = measure(worlds, years, args.records)
        table = pages.table(COLUMNS, rows(found[name]))
        print(f"\nRecords of {years} years\n{table}", flush=True)
        if args.write:
            pages.replace(page, name, table)
    missed = list(misses(found["short"], found["long"]))
    print("".join(f"\nMISSED: {target}" for target in missed))
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
