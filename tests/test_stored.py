"""What release 0.1.0 wrote, through `stored.py`, opens whole. Never write those files again."""

import json
import pickle
from pathlib import Path

import pytest

import mpmrf
import stored

FOLDER = Path(__file__).parent / "data" / "0.1.0"
ANSWERS = json.loads((FOLDER / "answers.json").read_text())


def unpickled(name):
    return pickle.loads((FOLDER / f"{name}.pickle").read_bytes())


def near(answer):
    if isinstance(answer, str):
        return answer
    return pytest.approx(answer, rel=1e-10, abs=0, nan_ok=True)


@pytest.mark.parametrize("name", ANSWERS)
def test_a_pickle_gives_the_answers_that_it_gave(name):
    for value, expected in zip(unpickled(name), ANSWERS[name], strict=True):
        for each in value, pickle.loads(pickle.dumps(value)):
            assert type(each) is getattr(mpmrf, name)
            assert stored.answers(each) == list(map(near, expected))


@pytest.mark.parametrize("name", ["Fit", "Sensitivities"])
def test_a_pickled_record_has_every_field_of_today(name):
    for value in unpickled(name):
        assert [field for field in value.__dataclass_fields__ if not hasattr(value, field)] == []


def test_a_pickled_fit_is_summarised():
    for fit in unpickled("Fit"):
        assert f"{fit.loglik:.2f}"[:-1] in fit.summary()


def test_a_model_file_gives_an_equal_model():
    assert mpmrf.load(FOLDER / "model.json") == stored.model()


@pytest.mark.parametrize("extension", stored.FORMATS[1:])
def test_a_model_table_gives_the_same_law(extension):
    model, expected = mpmrf.load(FOLDER / f"model.{extension}"), stored.model()
    assert model.tree.vertices == expected.tree.vertices
    assert model.lam == pytest.approx(expected.lam, rel=1e-15, abs=0)
    assert model.adjacency().tolist() == expected.adjacency().tolist()
