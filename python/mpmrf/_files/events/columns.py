"""The order in which the columns of a list of events get their roles."""

from mpmrf._files import schemas, words
from mpmrf._files.adding import take_loss, take_sites
from mpmrf._files.assign import Assignment, Role, names_of
from mpmrf._files.checks.amounts import refuse_scales
from mpmrf._files.events.request import Request
from mpmrf._files.profile import Profile
from mpmrf._files.questions import Question
from mpmrf._files.table import Table


def assign_events(table: Table, request: Request) -> Assignment:
    """Columns of "loss" add up. In a wide list, each site's own has the role "sites"."""
    peril = {} if request.by is None else {"peril": request.by}
    found = Assignment(table, schemas.EVENTS, {**request.columns, **peril})
    if found.take(schemas.DATE) is not None:
        if "date" not in found.given and request.period == "year" and not request.year_starts:
            found.take(schemas.PLAIN_PERIOD)
    elif found.take(schemas.PERIOD) is not None:
        [year] = found.columns("period")
        for part in words.PARTS_OF_YEAR if year.mentions(words.YEAR) else ():
            found.take(schemas.part_of_year(part, year))
    found.take(schemas.EVENT_NAME._replace(stands_for=lambda a, b: _agree(found, a, b)))
    if not found["date"]:
        found.take(schemas.CLAIM_NUMBER)
    if not (found["date"] or found["period"] or found.take(schemas.RATE) is not None):
        for c in found.free:
            if words.names_exceedance(c.name) and not (request.periods and found["event"]):
                raise ValueError(
                    f"this seems to be an EP table, as it has {c.title}, and that has no events; "
                    "use the event or period loss table that it came from"
                )
    if {found.take(schemas.INDEPENDENT_STD), found.take(schemas.STD)} != {None}:
        found.take(schemas.MAX_LOSS)  # Beside a deviation, the mean is the loss.
        found.take(schemas.MEAN_LOSS)
    _take_sites_and_losses(found)
    if found["site"] and not found["date"] and (frame := found["period"] or found["rate"]):
        found.take(_event_by_values(found, frame[0]))
    _ask_for_samples(found)
    return found


def describe(found: Assignment) -> str:
    names = {role: [repr(c.name) for c in found.columns(role)] for role in found.places}
    read = [f"the {r} from {' plus '.join(names[r])}" for r in names if names[r] and r != "sites"]
    if found["sites"]:
        read.append(f"a site's losses from each of {names_of(found.columns('sites'))}")
    others = [c for c in found.free if c.name]
    return f"read {', '.join(read)}" + f"; left out {names_of(others)}" * bool(others)


def _agree(found: Assignment, first: Profile, second: Profile) -> bool:
    """Whether two names for the events part the rows of each day alike, but for a few."""
    if not (date := found["date"]):
        return first.groups_like(second)
    parts = [first.place], [second.place], [first.place, second.place]
    one, other, both = (len(found.table.groups(*date, *each).firsts) for each in parts)
    return both <= 1.05 * min(one, other)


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
        sited = site is not None or found.best(schemas.ANY_SITE)
        take_loss(found, required=False, alone=not sited)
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
        *pieces, at_sites = (len(table.groups(c.place, p).firsts) for p in times + found["site"])
        finer = pieces[0] > frames or bool(found["rate"])
        return finer and max(pieces) <= 1.1 * c.distinct and at_sites >= 0.9 * rows

    tests = [lambda c: c.mentions(words.CODE), lambda c: not c.is_numeric, lambda _: True]
    return Role("event", tests, suits)


def _ask_for_samples(found: Assignment) -> None:
    """A simulation may list the same periods once for each of its runs."""
    for c in [] if "sample" in found.given else found.free:
        runs = c.is_one_of(words.RUNS, words.CODE) and c.distinct > 1
        if runs and not any(map(c.groups_like, found.columns("period"))):
            raise Question(
                f"{c.title} may number several runs over the same periods",
                found.answer("sample", c, meaning="each run has its own periods"),
                c.dropped("the runs add up"),
            )
