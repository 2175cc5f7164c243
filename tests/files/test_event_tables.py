"""What a list says beyond its losses, for events that are kept as they are."""

import numpy as np
import pytest

from mpmrf._base.errors import gathered
from mpmrf._files.events.reading import read_events
from mpmrf._files.events.request import Request
from mpmrf._files.grid import Dialect


def read(columns, **options):
    with gathered() as told:
        return read_events(columns, Dialect(), Request(as_table=True, **options)), told


@pytest.mark.parametrize(
    "names",
    ["EVENTID RATE PERSPVALUE STDDEVI STDDEVC EXPVALUE", "event rate mean sdevi sdevc exp"],
)
def test_a_vendors_deviations_are_combined_over_sites(names):
    rows = [[7, 7, 8], [0.1, 0.1, 0.2], [10, 20, 5], [3, 4, 1], [1, 2, 0], [100, 200, 50]]
    events, _ = read({**dict(zip(names.split(), rows, strict=True)), "site": [*"ABA"]})
    assert events.loss.tolist() == [10, 20, 5]
    assert events.std.tolist() == [5 + 3, 1]
    assert events.max_loss.tolist() == [300, 50]
    assert events.simulated


def test_oasis_gives_sampled_means_and_weighted_periods():
    names = "Period PeriodWeight EventId SummaryId SampleType MeanLoss SDLoss MaxLoss"
    rows = [
        (2, 0.1, 1, 1, 1, 99, 0, 500),
        (2, 0.1, 1, 1, 2, 10, 3, 500),
        (2, 0.1, 1, 2, 2, 20, 4, 600),
        (2, 0.1, 2, 1, 2, 5, 0, 500),
        (4, 0.3, 1, 1, 2, 7, 1, 500),
    ]
    events, told = read(dict(zip(names.split(), zip(*rows, strict=True), strict=True)))
    assert events.std.tolist() == [7, 1, 0]
    assert events.max_loss.tolist() == [1100, 500, 500]
    assert events.rate.tolist() == [0.1, 0.3, 0.1]
    assert events.period_names[events.period].tolist() == [2, 4, 2]
    np.testing.assert_allclose(events.period_weights, [0.3, 0.1, 0.3, 0.3])
    assert any("fully correlated" in note for note in told.notes)


def test_a_record_has_calendar_years():
    events, _ = read({"date": ["2001-05-01", "2004-06-01"], "loss": [1, 2]})
    assert events.year.tolist() == [2001, 2004]
    assert events.period_names.tolist() == [2001, 2002, 2003, 2004]
    assert not events.simulated


@pytest.mark.parametrize("anew", [False, True])
@pytest.mark.parametrize("first", [0, 1])
def test_a_year_event_table_keeps_its_events(anew, first):
    counts = np.tile([1, 1, 1, 1, 2], 100)
    number = np.concatenate([np.arange(n) for n in counts]) if anew else np.arange(counts.sum())
    period = np.arange(len(counts)).repeat(counts)
    table = {"period": first + period.repeat(2), "event": first + number.repeat(2)}
    events, _ = read({**table, "site": [1, 2] * 600, "loss": np.arange(1200) % 7 + 1})
    assert sorted(events.period) == period.tolist()
    assert (events.sites, events.simulated, events.year) == ([1, 2], True, None)
