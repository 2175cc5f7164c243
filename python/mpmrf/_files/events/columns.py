"""The order in which the columns of a list of events get their roles."""

from mpmrf._files import schemas, words
from mpmrf._files.adding import take_loss, take_sites
from mpmrf._files.assign import Assignment, Role, names_of
from mpmrf._files.checks.amounts import refuse_scales
from mpmrf._files.column import split
from mpmrf._files.events.request import Request
from mpmrf._files.profile import Profile
from mpmrf._files.questions import Question, answer
from mpmrf._files.table import Table


def assign_events(table: Table, request: Request) -> Assignment:
    """With no site, each column of the loss is a site's own if `is_wide`; else they add up."""
    peril = {} if request.by is None else {"peril": request.by}
    found = Assignment(table, schemas.EVENTS, {**request.columns, **peril})
    _take_times(found, request)
    found.take(schemas.EVENT_NAME._replace(stands_for=lambda a, b: _agree(found, a, b)))
    if not found["date"]:
        found.take(schemas.CLAIM_NUMBER)
    if not found["date"] and not found["period"]:
        found.take(schemas.RATE)
        _refuse_curves(found, request)
    if {found.take(schemas.INDEPENDENT_STD), found.take(schemas.STD)} != {None}:
        found.take(schemas.MAX_LOSS)  # Beside a deviation, the mean is the loss.
        found.take(schemas.MEAN_LOSS)
    _take_sites_and_losses(found)
    if found["site"] and not found["date"] and (frame := found["period"] or found["rate"]):
        found.take(_event_by_values(found, frame[0]))
    _ask_for_samples(found)
    return found


def is_wide(found: Assignment) -> bool:
    return bool(found["sites"])


def describe(found: Assignment) -> str:
    def names(role: str) -> list[str]:
        return [repr(found.table.header[place]) for place in found[role]]

    read = [
        f"the {r} from {' plus '.join(names(r))}" for r in found.places if names(r) and r != "sites"
    ]
    if is_wide(found):
        sites = [found.table.profiles[place] for place in found["sites"]]
        read.append(f"a site's losses from each of {names_of(sites)}")
    others = [c for c in found.free if c.name]
    return f"read {', '.join(read)}" + f"; left out {names_of(others)}" * bool(others)


def _take_times(found: Assignment, request: Request) -> None:
    if found.take(schemas.DATE) is not None:
        if "date" not in found.given and request.period == "year" and not request.year_starts:
            found.take(schemas.PLAIN_PERIOD)
    elif (place := found.take(schemas.PERIOD)) is not None:
        year = found.table.profiles[place]
        for part in words.PARTS_OF_YEAR if year.mentions(words.YEAR) else ():
            found.take(schemas.part_of_year(part, year))


def _agree(found: Assignment, first: Profile, second: Profile) -> bool:
    """Whether two names for the events part the rows of each day alike, but for a few."""
    if (date := found.one("date")) is None:
        return first.groups_like(second)
    days = found.table.column(date).groups
    one, other = (split(days, c.column.groups.codes) for c in (first, second))
    return len(split(one, other.codes).firsts) <= 1.05 * min(len(one.firsts), len(other.firsts))


def _refuse_curves(found: Assignment, request: Request) -> None:
    for c in [] if found["rate"] else found.free:
        if words.names_exceedance(c.name) and not (request.periods and found["event"]):
            raise ValueError(
                f"this seems to be an EP table, as it has {c.title}, and a curve of losses by "
                "return period has no events; use the event or period loss table that it came from"
            )


def _take_sites_and_losses(found: Assignment) -> None:
    if len(found["site"]) > 1:
        found.places |= {"sites": found["site"], "site": [], "loss": []}
        return
    site = found.take(schemas.SITE)
    for c in found.free:
        refuse_scales(c)
    alone = site is None or ("site" not in found.given and found.table.profiles[site].distinct == 1)
    if alone and "loss" not in found.given and not found["loss"] and take_sites(found):
        found.places |= {"sites": found["loss"], "site": [], "loss": []}
        return
    if not found["loss"]:
        take_loss(
            found, required=False, by_values=site is None and not found.best(schemas.ANY_SITE)
        )
    found.take(schemas.ANY_SITE)


def _event_by_values(found: Assignment, frame: int) -> Role:
    """Whatever its name: each label keeps to one period or rate, with one row at a site."""
    table, rows = found.table, len(found.table.rows)
    times = [frame, *(place for part in words.PARTS_OF_YEAR for place in found[part])]

    def suits(c: Profile) -> bool:
        if c.mentions(words.LOSS | words.MEASURE | words.NO_LOSS | words.YEAR | words.RUNS):
            return False
        frames = table.profiles[frame].distinct
        if c.share_filled < 1 or not frames / 2 < c.distinct < 0.9 * rows - 2:
            return False
        *pieces, at_sites = (
            len(split(c.column.groups, table.column(place).groups.codes).firsts)
            for place in (*times, *found["site"])
        )
        finer = pieces[0] > frames or bool(found["rate"])
        return finer and max(pieces) <= 1.1 * c.distinct and at_sites >= 0.9 * rows

    tests = [lambda c: c.mentions(words.CODE), lambda c: not c.is_numeric, lambda _: True]
    return Role("event", tests, suits)


def _ask_for_samples(found: Assignment) -> None:
    """A simulation may list the same periods once for each of its runs."""
    periods = [found.table.profiles[place] for place in found["period"]]
    for c in [] if "sample" in found.given else found.free:
        if (
            c.is_one_of(words.RUNS, words.CODE)
            and c.distinct > 1
            and not any(map(c.groups_like, periods))
        ):
            raise Question(
                f"{c.title} may number several runs over the same periods",
                found.answer("sample", c, meaning="each run has its own periods"),
                answer("the runs add up", drop=[c.name]),
            )
