"""Where a table has several readings, the user gets one question that lists them all."""

import heapq
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields, replace
from typing import Any, NamedTuple, TypeVar

from mpmrf._base.errors import gathered, tell
from mpmrf._base.text import printable

_T = TypeVar("_T")
Options = Mapping[str, Any]  # By the names of Python's keywords.

_MOST_READINGS = 8
_QUOTED = "sheet encoding delimiter decimal count exposure amount weight apply keep drop only by"


class Answer(NamedTuple):
    options: Options
    meaning: str = ""
    flags: str = ""  # These two are known once the reading has been tried.
    mean: float | None = None


def answer(meaning: str = "", **options: Any) -> Answer:
    return Answer(options, meaning)


class Question(ValueError):
    """The answers come best first."""

    def __init__(self, text: str, *answers: Answer) -> None:
        super().__init__(text, *answers)
        self.text, self.answers = text, answers

    def lines(self) -> list[str]:
        return [f"{self.text}. Pass one of these:", *map(described, self.answers)]

    def __str__(self) -> str:
        return "\n".join(map(printable, self.lines()))


def described(each: Answer) -> str:
    """A line that can be pasted whole."""
    digits = "2f" if abs(each.mean or 0) >= 100 else "5g"
    mean = [] if each.mean is None else [f"mean {each.mean:,.{digits}}"]
    said = "; ".join(filter(None, [each.meaning, *mean]))
    return f"  {each.flags or spelt(each.options, False)}" + f"  # {said}" * bool(said)


def located(where: object, error: object) -> ValueError:
    """The complaint with its place before it. A question stays one."""
    if isinstance(error, Question):
        return Question(f"{where}: {error.text}", *error.answers)
    return ValueError(f"{where}: {error}")


def spelt(options: Options, command_line: bool) -> str:
    """As the user would type them."""
    if not command_line:
        return ", ".join(f"{name}={_alone(value)!r}" for name, value in options.items())
    flags = []
    for name, value in options.items():
        if name == "columns":
            pairs = ((role, each) for role, names in value.items() for each in names or [""])
            flags += [f"--column {_quoted(f'{role}={each}')}" for role, each in pairs]
            continue
        for each in value if isinstance(value, list) else [value]:
            flag = "--" + name.replace("_", "-")
            if name in ("missing", "zero") or str(each).startswith("-"):
                flags.append(f"{flag}={_quoted(each)}")  # The value may begin like a flag.
            else:
                flags.append(f"{flag} {_quoted(each) if name in _QUOTED.split() else each}")
    return " ".join(flags)


def _quoted(text: object) -> str:
    return "'" + str(text).replace("'", "'\\''") + "'"


def _alone(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _alone(each) or None for key, each in value.items()}
    return value[0] if isinstance(value, list) and len(value) == 1 else value


def _joined(old: Any, new: Any) -> Any:
    if isinstance(new, Mapping):
        return {**(old or {}), **new}
    return [*(old or ()), *new] if isinstance(new, list) else new


def applied(options: Options, settings: tuple[Any, ...]) -> Iterator[Any]:
    """Each of these dataclasses, with the options that are its fields."""
    for each in settings:
        names = options.keys() & {field.name for field in fields(each)}
        yield replace(each, **{n: _joined(getattr(each, n), options[n]) for n in names})


def asking(
    read: Callable[..., _T],
    settings: tuple[Any, ...],
    mean: Callable[[_T], float | None],
    attempts: Callable[[], int],
) -> _T:
    """``read(*settings)``, of which the first is the `Dialect`.

    If that raises a question, each answer is tried, and so are the answers to any question that it
    leads to. The user gets those that read the whole table, each with its mean.
    """
    try:
        with gathered() as told:
            return read(*settings)
    except Question as error:
        first = error.with_traceback(None)
        told.clear()  # They are about a reading that was not finished.
    finally:
        tell(*told)
    texts, settled, faults, left = [first.text], list[Answer](), [], attempts()
    waiting = [(rank, [rank], each) for rank, each in enumerate(first.answers)]
    while waiting and len(settled) < _MOST_READINGS:
        rank, path, each = heapq.heappop(waiting)
        try:
            with gathered():
                if (left := left - 1) >= 0:
                    result = read(*applied(each.options, settings))
                    each = each._replace(mean=mean(result))
            settled.append(each)
        except Question as further:
            texts.append(further.text)
            for i, more in enumerate(further.answers):
                both = {n: _joined(each.options.get(n), new) for n, new in more.options.items()}
                meaning = ", and ".join(filter(None, [each.meaning, more.meaning]))
                joint = Answer({**each.options, **both}, meaning)
                heapq.heappush(waiting, (rank + i, [*path, i], joint))
        except ValueError as error:
            faults.append(f"with {_flags(each.options, settings)}: {error}")
    if not settled:
        raise ValueError("; but ".join([first.text, *faults[:1]]))
    answers = (each._replace(flags=_flags(each.options, settings)) for each in settled)
    raise Question("; and ".join(list(dict.fromkeys(texts))[:3]), *answers)


def _flags(options: Options, settings: tuple[Any, ...]) -> str:
    """Flags add to those that were given, but a keyword replaces its value."""
    if not settings[0].command_line:
        for each in applied(options, settings):
            options = {name: getattr(each, name, value) for name, value in options.items()}
    return spelt(options, settings[0].command_line)
