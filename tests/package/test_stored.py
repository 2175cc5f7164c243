"""What each release wrote, through `stored.py`, opens whole. Never write those files again."""

import json
import pickle
from pathlib import Path

import pytest

import mpmrf
import stored

DATA = Path(__file__).parents[1] / "data"


def each(pattern):
    paths = sorted(DATA.glob(f"*/{pattern}"))
    assert paths
    return pytest.mark.parametrize("path", paths, ids=lambda p: f"{p.parent.name}-{p.name}")


def unpickled(path):
    return pickle.loads(path.read_bytes())


def near(answer):
    if answer is None or isinstance(answer, str):
        return answer
    return pytest.approx(answer, rel=1e-10, abs=0, nan_ok=True)


@each("*.pickle")
def test_a_pickle_gives_the_answers_that_it_gave(path):
    answers = json.loads(path.with_name("answers.json").read_text())[path.stem]
    for value, expected in zip(unpickled(path), answers, strict=True):
        for copy in value, pickle.loads(pickle.dumps(value)):
            assert type(copy).__name__ == path.stem
            assert stored.answers(copy) == list(map(near, expected))
        fields = getattr(value, "__dataclass_fields__", ())
        assert [field for field in fields if not hasattr(value, field)] == []


def test_every_public_class_is_stored():
    classes = {name for name in mpmrf.__all__ if isinstance(getattr(mpmrf, name), type)}
    classes.remove("Report")  # It has `save`, and refuses to be pickled.
    assert classes <= {path.stem for path in DATA.glob("*/*.pickle")}


@each("Fit.pickle")
def test_a_pickled_fit_is_summarised(path):
    for fit in unpickled(path):
        assert f"{fit.loglik:.2f}"[:-1] in fit.summary()


@each("EventFit.pickle")
def test_a_pickled_fit_of_events_is_summarised_and_resampled(path):
    [fit] = unpickled(path)
    low, high = fit.interval(0.9, resamples=20).tail_value_at_risk
    assert low < fit.portfolio.total().tail_value_at_risk(0.9) < high
    assert "40 events at 3 sites in 10 years" in fit.summary()


@each("m*.json")
def test_a_model_file_gives_an_equal_model(path):
    assert mpmrf.load(path) == (stored.model() if path.stem == "model" else stored.mixed_model())


@each("portfolio.json")
def test_a_portfolio_file_gives_an_equal_portfolio(path):
    assert mpmrf.load(path) == stored.portfolio()


@each("with_a_table.json")
def test_a_portfolio_file_keeps_its_table(path):
    assert mpmrf.load(path) == stored.portfolio_with_a_table()


@each("table.json")
def test_a_table_file_keeps_its_record_and_its_tail(path):
    table, pickled = mpmrf.load(path), unpickled(path.with_name("EventTable.pickle"))[1]
    assert table == pickled
    assert table.tail == pickled.tail
    assert table.observed.equals(pickled.observed)
    low, high = table.interval(0.9).value_at_risk
    assert low < table.total().value_at_risk(0.9) < high


@each("m*.[ctx]*")
def test_a_model_table_gives_the_same_law(path):
    model = mpmrf.load(path)
    expected = stored.model() if path.stem == "model" else stored.mixed_model()
    assert model.tree.vertices == expected.tree.vertices
    assert model.lam == pytest.approx(expected.lam, rel=1e-15, abs=0)
    assert model.mixing == expected.mixing
    assert by_edge(model) == by_edge(expected)


def by_edge(model):
    return dict(zip(map(frozenset, model.tree.edges), model.alpha, strict=True))
