"""A table's fit, repeated on some of its periods and judged on the others."""

import numpy as np

from mpmrf._report.beyond import is_history
from mpmrf._report.blocks import Blocks, Keys
from mpmrf._report.subject import Subject
from mpmrf._report.tables import Column, Table, at_level, each, names
from mpmrf._tables.beyond.trust import backtested, fitted_periods

_FEWEST_PERIODS = 6  # A third of them, and so at least two, are left to judge the fit.
_WITHIN_REACH = 0.8, 0.9, 0.95  # A short record says more about these than about rare levels.


def backtest(subject: Subject) -> Blocks:
    table = subject.table
    periods = len(table._record.weights) if table and table._record else 0
    if not table or not is_history(table) or periods < _FEWEST_PERIODS:
        return
    levels = np.unique([*_WITHIN_REACH, *subject.levels])
    fits = {"With the tail": table, "Without": table._seen} if table.tail else {"Observed": table}
    observed = {name: backtested(fit, levels)["observed"] for name, fit in fits.items()}
    fitted, percent = fitted_periods(table), each("{:.2%}".format)
    yield Table(
        "backtest",
        f"Backtest: how often the VaR was exceeded in {subject.periods} that were not fitted",
        {
            "Level": Column([at_level("", level) for level in levels.tolist()], names),
            "Expected": Column(1 - levels, percent),
            **{name: Column(rates, percent) for name, rates in observed.items()},
        },
        f"The fit was repeated many times on {subject.span(fitted)} drawn at random, and its VaR "
        f"was set against the other {periods - fitted:,}. For a return period longer than the "
        f"record, the result rests on the one or two worst {subject.periods}.",
    )
    keys = "level", "expected", "observed", "no_tail_observed"
    rates = list(observed.values())
    rows = np.transpose([levels, 1 - levels, rates[0], rates[-1]]).tolist()
    yield Keys(lambda: {"backtest": [dict(zip(keys, row, strict=True)) for row in rows]})
