"""``mpmrf fit --events``."""

from argparse import ArgumentParser, Namespace, _ArgumentGroup
from pathlib import Path

from mpmrf._base.display import to_text
from mpmrf._base.errors import LimitError
from mpmrf._base.text import figure, printable
from mpmrf._cli import terminal
from mpmrf._cli.arguments import add_list, columns, dialect
from mpmrf._files.events.reading import EXAMPLE, read_events
from mpmrf._files.events.request import PERIODS, Request
from mpmrf._fitting.event_result import SAVED_LEVELS, EventFit
from mpmrf._fitting.event_summary import summarise
from mpmrf._fitting.events import checked_settings, fit_list
from mpmrf._fitting.options import Mixing
from mpmrf._sources.portfolio import Portfolio
from mpmrf._storage.atomic import check_output
from mpmrf._storage.labels import as_text
from mpmrf._storage.portfolio_file import check_portfolio_path

_EVENT_FLAGS = (
    "period periods year_starts by classes tail_above resamples date_order partial sample_type"
)
_COUNT_FLAGS = (
    "tree series common_mean common_alpha exposure layout count keep missing keep_rows blank "
    "absent gaps"
)
_SHOWN_LEVEL = 0.995


def add_arguments(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("a list of events")
    add = group.add_argument
    add("--events", action="store_true", help="the table lists claims or events, and not counts")
    add("--example", action="store_true", help="fit the made-up list of claims that mpmrf ships")
    add_reading(group)
    add("--classes", metavar="N", help="classes of size for each peril (default: auto)")
    add("--tail-above", type=float, metavar="X", help="a generalised Pareto tail for larger events")
    add("--resamples", type=int, metavar="N", help="for the capital's interval; 0 for none")


def add_reading(group: _ArgumentGroup) -> None:
    add = group.add_argument
    add("--period", choices=PERIODS, help="what dates are grouped into (default: year)")
    add_list(group)


def is_wanted(arguments: Namespace) -> bool:
    """Refuses a flag for the other kind of table."""
    wanted: bool = arguments.events or arguments.example
    for name in (_COUNT_FLAGS if wanted else _EVENT_FLAGS).split():
        value = getattr(arguments, name)
        if value is not None and value is not False and value != []:
            rule = "is for a table of counts, not a list of events" if wanted else "needs --events"
            raise ValueError(f"--{name.replace('_', '-')} {rule}")
    return wanted


def run(arguments: Namespace, mixing: Mixing) -> None:
    if arguments.example and arguments.counts:
        raise ValueError("--example takes no file")
    path: Path = arguments.counts or EXAMPLE
    if arguments.output:
        check_portfolio_path(arguments.output)
        check_output(arguments.output, path)
    if arguments.resamples and arguments.resamples < 20:
        raise ValueError(f"--resamples is {arguments.resamples}; it must be 0, or at least 20")
    classes = arguments.classes or "auto"
    settings = checked_settings(
        int(classes) if classes.isdecimal() else classes,
        mixing,
        arguments.tail_above,
    )
    with terminal.progress():
        result = fit_list(
            lambda: read_events(path, dialect(arguments), request(arguments)),
            settings,
            path.name,
        )
    for message in result.notes:
        terminal.tell("note", message)
    portfolio = _with_intervals(result, arguments.resamples)
    if arguments.output:
        portfolio.save(arguments.output)

    if arguments.json:
        terminal.print_json(_document(result, portfolio))
    else:
        summary = to_text(summarise(result, with_messages=False))
        print(summary, *_capital(portfolio), sep="\n\n", flush=True)
        if arguments.output:
            print(f"\nSaved the portfolio as {printable(arguments.output)}.", flush=True)
    for message in result.warnings:
        terminal.tell("warning", message)


def request(arguments: Namespace) -> Request:
    return Request(
        arguments.period or "year",
        arguments.periods,
        columns(arguments),
        arguments.by,
        arguments.date_order,
        arguments.partial,
        arguments.sample_type,
        command_line=True,
        year_starts=arguments.year_starts,
    )


def _with_intervals(result: EventFit, resamples: int | None) -> Portfolio:
    """A resample that is past a limit should not cost the fit."""
    try:
        with terminal.progress():
            return result._with_intervals(SAVED_LEVELS, resamples)
    except LimitError as error:
        terminal.tell("warning", f"there is no interval for the capital: {error}")
        return result.portfolio


def _capital(portfolio: Portfolio) -> list[str]:
    intervals = portfolio._evidence.intervals if portfolio._evidence else ()
    return [
        f"90% intervals at {level:g}, from fits to resampled periods:\n"
        f"VaR {' to '.join(map(figure, var))}; TVaR {' to '.join(map(figure, tvar))}."
        for level, var, tvar in intervals
        if level == _SHOWN_LEVEL
    ]


def _document(fit: EventFit, portfolio: Portfolio) -> dict[str, object]:
    total = portfolio.total()
    means = total.mean_contributions().tolist()
    intervals = portfolio._evidence.intervals if portfolio._evidence else ()
    return {
        "periods": fit.periods,
        "period": fit._list.unit,
        "events": fit.events,
        "sites": len(portfolio.sites),
        "mean": total.mean(),
        "std": total.std(),
        "mixing": portfolio.mixing,
        "unmixed_std": fit._stds[0],
        "events_std": fit._stds[1],
        "unconnected": fit.unconnected,
        "tail": fit.tail and fit.tail._asdict(),
        "mean_contributions": dict(zip(as_text(portfolio.sites), means, strict=True)),
        "classes": [each._asdict() for each in fit._classes],
        "intervals": [
            {"level": level, "value_at_risk": list(var), "tail_value_at_risk": list(tvar)}
            for level, var, tvar in intervals
        ],
        "warnings": list(fit.warnings),
        "notes": list(fit.notes),
    }
