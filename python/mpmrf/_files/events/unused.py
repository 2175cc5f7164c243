"""A column with no role can still change what the losses mean."""

import numpy as np

from mpmrf._base.errors import doubt
from mpmrf._base.text import listed
from mpmrf._files import words
from mpmrf._files.events import amounts, names
from mpmrf._files.events.request import Request
from mpmrf._files.events.roles import Roles
from mpmrf._files.events.sheets import Sheet
from mpmrf._files.kinds import holds_currencies, names_count
from mpmrf._files.numbers import currencies, rough_value


def check_unused(sheet: Sheet, roles: Roles, periods: float, request: Request) -> None:
    unused = roles.unused(sheet)
    numeric = list(filter(sheet.is_numeric, unused))
    if roles.rate is None and "rate" not in request.columns:
        _check_weights(sheet, numeric, periods, request)
    if roles.losses:
        _check_currencies(sheet, roles, unused)
        for place in numeric:
            if sheet.headers[place].mentions(names.DEVIATION):
                doubt(
                    f"{sheet.title(place)} was not used: each loss is its mean, so the tail is "
                    "too thin"
                )
    if "loss" in request.columns or roles.wide:
        return
    others = [place for place in numeric if amounts.could_be_losses(sheet, place)]
    if roles.losses:
        _check_further(sheet, roles.losses, others, request)
    elif others := [p for p in others if not names_count(sheet.header[p])] or others:
        doubt(
            f"events are counted, and {sheet.listed(others, 4)} left out. For losses, name each "
            f"column that holds them, as in {request.column('loss', sheet.header[others[0]])}; if "
            f"there are none, say {request.column('loss')}"
        )


def _check_weights(sheet: Sheet, places: list[int], periods: float, request: Request) -> None:
    for place in places:
        if sheet.headers[place].is_one_of(names.RATE | words.WEIGHT):
            values = np.array([rough_value(cell) or 0 for cell in sheet.glance(place)])
            if values.max() <= 1 and not np.allclose(values * periods, 1, rtol=0.01):
                doubt(
                    f"{sheet.title(place)} was not used: each event counts as once in {periods:,g} "
                    f"periods. If it holds their rates, pass "
                    f"{request.column('rate', sheet.header[place])}"
                )


def _check_currencies(sheet: Sheet, roles: Roles, places: list[int]) -> None:
    if all(sheet.headers[place].names_currency() for place in roles.losses):
        return
    for place in places:
        if holds_currencies([cell.upper() for cell in sheet.glance(place)]):
            cells = sheet.cells(place, sheet.groups(place).firsts)
            if len(found := currencies([cell.upper() for cell in cells if cell])) > 1:
                raise ValueError(
                    f"by {sheet.title(place)}, the amounts are in {listed(found)}; convert them to "
                    "one currency, and drop that column"
                )


def _check_further(sheet: Sheet, losses: list[int], others: list[int], request: Request) -> None:
    """Expenses or a reserve, beside a loss that is not said to include them."""
    if any(sheet.headers[place].mentions(names.WHOLE_LOSS) for place in losses):
        return
    if further := [
        p
        for p in others
        if sheet.headers[p].only_says(names.FURTHER_LOSS | names.LOSS)
        and sheet.headers[p].mentions(names.FURTHER_LOSS)
    ]:
        doubt(
            f"the loss is {sheet.listed(losses)}, without {sheet.listed(further, 4)}; to choose, "
            f"name each column that counts, as in {request.column('loss', sheet.header[losses[0]])}"
        )
