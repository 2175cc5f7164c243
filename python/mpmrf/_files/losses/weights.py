"""The column, if any, that says how often each loss occurs."""

import numpy as np

from mpmrf._base.arrays import Floats
from mpmrf._files import words
from mpmrf._files.assign import Assignment
from mpmrf._files.profile import Profile
from mpmrf._files.questions import Question
from mpmrf._files.values import periods


def read_weights(found: Assignment, losses: Floats) -> Floats | None:
    columns = [] if "weight" in found.given else [c for c in found.free if _may_weigh(c, losses)]
    plain = [c for c in columns if not words.names_exceedance(c.name)]
    if columns and not plain:
        raise ValueError(
            f"{columns[0].title} seems to give a chance of exceeding each loss, as in an EP table; "
            f"give each loss its own rate, or if every row is one loss, pass {columns[0].drop}"
        )
    for c in plain:
        if len(plain) > 1 or not _plainly_weighs(found, c, losses):
            raise Question(
                f"{c.title} may say how often each loss occurs; a sum of several losses, or a "
                "chance of exceeding one, cannot be read",
                found.answer("weight", c, meaning="it gives that very loss's rate or number"),
                c.dropped("every row is one loss"),
            )
        found.give("weight", [c])
    for c in found.columns("weight"):
        c.table.reading.used["weights"] = f"{c.title}; the model gives the sites' rates"
        return c.sizes("a weight")
    return None


def _may_weigh(c: Profile, losses: Floats) -> bool:
    named = c.mentions(words.WEIGHT) or words.names_exceedance(c.name)
    if words.term_of(c.name) or c.mentions(words.EXCHANGE) or not c.cells:
        return False
    if not c.is_numeric:  # Such as "1 in 100".
        return named and c.distinct > 1 and c.cells[0][0].isdigit() and not c.mentions(words.SORT)
    # A column "Number" may hold each claim's own, in any order.
    values = set(c.values.tolist())
    coded = len(values) == len(c.values) > 3 and (min(values) > 99 or max(values) == len(values))
    numbers = (coded and c.is_one_of(words.CODE)) or periods.is_sequence(c.cells)
    counts = words.names_count(c.name) and c.key != "value" and not numbers
    # Whatever their name, chances add up to 1.
    chances = len(c.values) > 2 and c.values.max() < 1 and abs(c.sum - 1) < 1e-6
    short = c.is_one_of(words.SHORT_WEIGHT) or bool(c.words & {"wt", "wgt"})
    restates = words.mentions(c.name, {"total", "cumulative", "%"}) and c.restates(losses)
    return bool(named or counts or chances or short) and c.distinct > 1 and not restates


def _plainly_weighs(found: Assignment, c: Profile, losses: Floats) -> bool:
    """By its name, unless it could be a premium rate, a tally of sums or a running chance."""
    table, said = found.table, words.of(c.name)
    events = any(words.of(name) == {"event", "id"} for name in table.header)
    premium = said == {"rate"} and not events and any(map(words.names_exposure, table.header))
    if premium or not (said and said <= words.PLAIN_WEIGHT and c.is_numeric):
        return False
    weights = table.numbers(c.place)[:, 0]
    if said & {"frequency", "freq"}:
        return bool((weights % 1).any())
    if said & {"probability", "prob"} and losses.ndim == 1:
        sites = table.groups(*found["site"]).codes if found["site"] else np.zeros(len(losses), int)
        return bool(np.bincount(sites, weights).max() < 1.01)
    return True
