"""Runs the command line in this process."""

import contextlib
import io
import json
import re
import shlex
from typing import NamedTuple

from mpmrf._cli import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def run(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
    return Outcome(status, out.getvalue(), err.getvalue())


def run_json(*arguments):
    outcome = run(*arguments, "--json")
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)


def refusal(*arguments):
    """The one message of a command that must refuse its input."""
    status, out, err = run(*arguments)
    assert (status, out) == (2, "")
    message, *readings = [line for line in err.splitlines() if not line.startswith("mpmrf: note: ")]
    assert message.startswith("mpmrf: error: ")
    assert all(line.startswith("  --") for line in readings)
    return "\n".join([message, *readings])


def advised(message, flag):
    """The arguments that a message offers with this flag, as a shell would split them."""
    match = re.search(rf"{flag}(?:[ =](?:'[^']*'|[\w-]+))?", message)
    assert match, message
    return shlex.split(match[0])
