"""The ways into a table of events: arrays, frames and lists."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, sparse, stats

import mpmrf
from mpmrf import EventTable, FitWarning, Layer

LOSSES = np.array([[10.0, 0, 5], [0, 0, 0], [30, 60, 0]])
RATES = [0.5, 0.2, 0.1]
FRAME = pd.DataFrame(LOSSES, ["Ana", "Bob", "Cy"], ["FL", "TX", "LA"])


def read(events, **options):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The list has only")
        return EventTable.read(events, **options)


@pytest.mark.parametrize("kind", ["bsr", "coo", "csc", "csr", "dia", "dok", "lil"])
def test_every_sparse_format_gives_the_same_table(kind):
    for family in "array", "matrix":
        losses = getattr(sparse, f"{kind}_{family}")(LOSSES.astype(np.int16))
        assert EventTable(losses, RATES) == EventTable(LOSSES, RATES)


def test_repeats_and_zeros_of_a_sparse_matrix_change_nothing():
    losses = sparse.csr_array(([5.0, 4, 6, 0, 60, 30], [2, 0, 0, 1, 1, 0], [0, 3, 4, 6]))
    assert EventTable(losses, RATES) == EventTable(LOSSES, RATES)
    assert losses.nnz == 6


def test_a_frame_and_its_series_go_by_label():
    rates = pd.Series(RATES, FRAME.index)[::-1]
    perils = {"Cy": "flood", "Ana": "wind", "Bob": "wind"}
    expected = EventTable(LOSSES, RATES, sites=FRAME.columns, perils=["wind", "wind", "flood"])
    for frame in FRAME, FRAME.astype("Int64"), FRAME.astype(pd.SparseDtype(float, 0)):
        assert EventTable(frame, rates, perils=perils) == expected
    turned = EventTable(FRAME, rates, sites=["LA", "FL", "TX"])
    assert_allclose(turned.total().mean_contributions(), [2.5, 8, 6])


def test_one_rate_serves_all_events():
    assert EventTable(LOSSES, 0.1).rates.tolist() == [0.1] * 3


def test_equal_tables_have_the_same_law_and_labels():
    table = EventTable(LOSSES, RATES)
    assert hash(table) == hash(EventTable(LOSSES.tolist(), RATES))
    others = [{"mixing": 0.1}, {"std": 1}, {"sites": [*"abc"]}, {"perils": "wind"}]
    assert all(table != EventTable(LOSSES, RATES, **other) for other in others)
    assert table != EventTable(LOSSES[:, ::-1], RATES)
    assert table != table.scaled(2)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"losses": FRAME.replace(60, -1)}, "event 'Cy' at site 'TX' is -1; it must be finite"),
        ({"losses": FRAME.replace(5, np.nan)}, "event 'Ana' at site 'LA' is nan"),
        ({"losses": sparse.coo_array(np.diag([1, np.inf, 1]))}, "event 1 at site 1 is inf"),
        ({"losses": [1, 2, 3]}, r"shape \(3,\); it needs a row for each event"),
        ({"losses": FRAME.assign(name="x")}, "column 'name' of losses"),
        ({"rates": [1, -2, 3]}, "the rate of event 'Bob' is -2"),
        ({"rates": [1, 2]}, "one value for each event"),
        ({"rates": pd.Series([1, 2, 3])}, "rates has no value for event 'Ana'"),
        ({"rates": dict.fromkeys([*FRAME.index, "Di"], 1)}, "a value for event 'Di'"),
        ({"std": [1, 0, np.nan]}, "the std of event 'Cy' is nan"),
        ({"max_loss": 50}, "event 'Cy' costs 90, above its max_loss of 50"),
        ({"perils": ["wind", None, "hail"]}, "the peril of event 'Bob' is None"),
        ({"perils": ["wind"]}, "perils has 1 labels; it needs 3"),
        ({"sites": ["FL", "TX", "NY"]}, "'NY' is in only one of sites and the columns"),
        ({"losses": LOSSES, "sites": ["FL"]}, "sites has 1 labels; losses has 3 columns"),
        ({"mixing": -1}, "mixing"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises((ValueError, TypeError), match=message):
        EventTable(**{"losses": FRAME, "rates": RATES} | changes)


def test_an_event_with_no_beta_law_keeps_its_mean():
    with pytest.warns(FitWarning, match="No beta law fits 1 event, such as event 'Cy'") as told:
        table = EventTable(FRAME, RATES, std=[1, 0, 80], max_loss=100)
    assert table.warnings == (str(told[0].message),)
    assert table.total().ceded(Layer(np.inf, 80)).mean() == pytest.approx(0.1 * 10)


def test_a_notebook_shows_labels_as_text():
    page = EventTable(LOSSES, RATES, sites=["<b>", "TX", "LA"])._repr_html_()
    assert "&lt;b&gt;" in page
    assert "<b>" not in page


CLAIMS = {
    "year": [2001, 2001, 2001, 2001, 2001, 2004, 2004, 2004],
    "event": [*"aaabbcdd"],
    "site": [*"XYXXYYXX"],
    "loss": [100, 40, 20, 30, -5, 80, 7, -7],
}


def test_rows_add_up_and_recoveries_are_netted():
    with pytest.warns(FitWarning, match="Recoveries exceed an event's loss at a site in 1 case"):
        table = read(CLAIMS)
    assert table == EventTable([[120, 40], [30, 0], [0, 80]], 0.25, sites=[*"XY"])
    assert table.periods == 4
    assert table.observed.to_dict("list") == {
        "total": [190, 0, 0, 80],
        "largest": [160, 0, 0, 80],
        "weight": [0.25] * 4,
    }
    assert table.observed.index.tolist() == [2001, 2002, 2003, 2004]
    again = pickle.loads(pickle.dumps(table))
    assert (again, again.warnings, again.notes) == (table, table.warnings, table.notes)
    assert again.observed.equals(table.observed)
    assert (table.scaled(2).periods, table.scaled(2).observed) == (None, None)


def test_a_vendors_table_gives_the_published_layer():
    elt = {"EVENTID": [1, 2, 3], "RATE": [1.6 / 3] * 3, "PERSPVALUE": [100, 200, 1100]}
    elt |= {"STDDEVI": [60, 0, 200], "STDDEVC": [40, 150, 400], "EXPVALUE": [2500] * 3}
    table = read(elt)
    assert (table.periods, table.observed) == (None, None)
    # From the guide of the package aggregate.
    assert table.total().ceded(Layer(1000, 1000)).mean() == pytest.approx(154.214354, rel=1e-7)


def likeliest_mixing(counts, weights):
    mean = np.average(counts, weights=weights)

    def deviance(mixing):
        return -weights @ stats.nbinom.logpmf(counts, mixing**-2, 1 / (1 + mixing**2 * mean))

    return optimize.minimize_scalar(deviance, bounds=(0.01, 5), options={"xatol": 1e-9}).x


def test_the_mixing_is_that_of_a_fit_to_the_counts():
    counts = np.random.default_rng(1).negative_binomial(3, 0.5, 60) + np.eye(60, dtype=int)[0]
    events = {"period": np.arange(1, 61).repeat(counts), "event": np.arange(counts.sum())}
    events["loss"] = np.ones(counts.sum())
    mixing = read(events, periods=60).mixing
    assert mixing == pytest.approx(likeliest_mixing(counts, np.ones(60)), rel=1e-6)
    assert mixing == pytest.approx(mpmrf.fit(counts[:, None], mixing=True).model.mixing, rel=1e-7)
    with pytest.warns(FitWarning, match="more than chance explains"):
        assert read(events, periods=60, mixing=False).mixing == 0


def test_periods_of_unequal_weight_keep_their_clustering():
    rng = np.random.default_rng(2)
    counts, weights = rng.negative_binomial(2, 0.4, 200) + 1, rng.dirichlet(np.full(200, 3))
    period = np.arange(200).repeat(counts)
    mplt = {"Period": period + 1, "PeriodWeight": weights[period], "EventId": range(len(period))}
    table = read(pd.DataFrame(mplt).assign(SummaryId=1, SampleType=1, MeanLoss=10.0))
    assert table.mixing == pytest.approx(likeliest_mixing(counts, weights), rel=1e-6)
    assert_allclose(table.observed["weight"], weights)
    assert table.total().mean() == pytest.approx(10 * weights @ counts)
