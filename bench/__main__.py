"""Run groups of benchmarks and print each figure beside its target."""

import argparse
import importlib
import pkgutil
import sys
from pathlib import Path

from bench import groups, pages
from bench.harness import MissingPeer, Result, describe_machine


def main() -> int:
    """Return 1 if a target was missed, or a group could not run."""
    known = [module.name for module in pkgutil.iter_modules(groups.__path__)]
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"any of {', '.join(known)}")
    parser.add_argument(
        "--write", action="store_true", help="update the tables of docs/methods/speed.md"
    )
    args = parser.parse_args()
    if unknown := sorted(set(args.groups) - set(known)):
        parser.error(f"no group {', '.join(unknown)}; the groups are {', '.join(known)}")

    page = Path(__file__).parent.parent / "docs/methods/speed.md"
    machine = describe_machine()
    print(machine)
    all_met = True
    for name in args.groups or known:
        try:
            group = importlib.import_module(f"{groups.__name__}.{name}")
        except MissingPeer as error:
            print(f"\n{name}: NOT RUN: {error}")
            all_met = False
            continue
        print(f"\n{name}: {group.__doc__}".rstrip())
        results: list[Result] = []
        for result in group.run():
            print(f"  {result}", flush=True)
            results.append(result)
        all_met &= all(result.met for result in results)
        if args.write:
            pages.record_machine(page, name, machine)
            pages.replace(page, name, pages.table(Result.COLUMNS, [r.cells() for r in results]))
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main())
