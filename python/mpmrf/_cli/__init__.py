"""The command line. Each command is a module with `SUMMARY`, `add_arguments` and `run`."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from mpmrf._base.errors import listening
from mpmrf._base.release import release
from mpmrf._cli import fit, inspect, report, sample, terminal
from mpmrf._files.questions import Question

_COMMANDS = {"report": report, "fit": fit, "inspect": inspect, "sample": sample}

_BAD_INPUT = 2
_INTERRUPTED = 130
_CLOSED_PIPE = 141


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="mpmrf",
        description="Dependent events on a tree: their total, its tail, and who drives it.",
        epilog="To see a first result: mpmrf report --example",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=release())
    commands = parser.add_subparsers(title="commands", required=True)
    for name, module in _COMMANDS.items():
        command = commands.add_parser(
            name, help=module.SUMMARY, description=module.SUMMARY, allow_abbrev=False
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


@contextmanager
def _showing_warnings() -> Iterator[None]:
    """Each of our findings once, whatever the filters say; and other libraries' warnings alike."""
    shown = set()

    def show_once(finding: Warning) -> None:
        if str(finding) not in shown:
            shown.add(str(finding))
            terminal.show_warning(finding, type(finding))

    before, warnings.showwarning = warnings.showwarning, terminal.show_warning
    try:
        with listening(show_once):
            yield
    finally:
        warnings.showwarning = before


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):  # A label may not fit the locale's encoding.
            stream.reconfigure(errors="backslashreplace")
    arguments = _parser().parse_args(argv)
    try:
        with _showing_warnings():
            arguments.run(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Or the last flush fails.
        return _CLOSED_PIPE
    except KeyboardInterrupt:
        return _INTERRUPTED
    except OSError as error:
        terminal.tell("error", f"{error.filename}: {error.strerror}" if error.filename else error)
        return _BAD_INPUT
    except Question as question:
        terminal.tell("error", *question.lines())
        return _BAD_INPUT
    except (ValueError, MemoryError) as error:
        terminal.tell("error", str(error) or "out of memory")
        return _BAD_INPUT
    return 0
