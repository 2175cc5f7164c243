"""Whatever the arguments or the bytes of a file, only the documented errors come back."""

import math
import warnings
from contextlib import contextmanager, suppress
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import mpmrf
from mpmrf import MPMRF, Severity, Tree

seeded = settings(
    derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)

MODEL = MPMRF([("a", "b"), ("b", "c"), ("b", 0)], [1, 2, 0.5, 1], 0.4)
TREE = MODEL.tree
LOSS = Severity([0.1, 0.4, 0.5], 10)

NUMBERS = [0, 1, -1, 3, 0.5, -0.0, 5e-324, 1e300, -1e300, 2**63, 10**400, math.inf, math.nan]
ODD = [None, True, "", "b", b"b", 1j, Fraction(1, 2), np.float16(2), object(), len, {"a"}, MODEL]
ARRAYS = [
    np.empty((0, 4)),
    np.ones((4, 4)),
    np.eye(4, dtype=">f4")[::-1],
    np.array([2**64 - 1, 0, 1, 2], np.uint64),
    np.array([[0, 1], [1, 2]], np.int8),
    np.array(["1", "2", "3", "4"]),
    np.zeros(4, "datetime64[D]"),
    np.ma.masked_all(4),
    np.array(None),
]
ATOMS = st.sampled_from(NUMBERS + ODD + ARRAYS)
NUMBER = st.sampled_from(NUMBERS)
ANYTHING = st.one_of(
    ATOMS,
    st.lists(NUMBER, min_size=4, max_size=4),
    st.lists(ATOMS | st.lists(NUMBER, min_size=2, max_size=2), max_size=4),
    st.dictionaries(st.sampled_from(["a", "b", 0, None, ("a", "b")]), ATOMS),
)


CALLS = {
    "Tree": Tree,
    "Tree's vertices": lambda x: Tree(TREE.edges, x),
    "from_parents": Tree.from_parents,
    "star": Tree.star,
    "kary": lambda x: Tree.kary(x, x),
    "random": lambda x: Tree.random(4, x),
    "path": lambda x: TREE.path("a", x),
    "subtree": TREE.subtree,
    "rooted": TREE.rooted,
    "lam": lambda x: MPMRF(TREE, x, 0).total().tvar_contributions(0.9),
    "alpha": lambda x: MPMRF(TREE, 1, x).total().tvar_contributions(0.9),
    "from_adjacency": lambda x: MPMRF.from_adjacency(x, 1),
    "from_networkx": MPMRF.from_networkx,
    "rng": lambda x: MODEL.rvs(2, x),
    "start": lambda x: MODEL.rvs(2, 0, start=x),
    "dtype": lambda x: MODEL.rvs(2, 0, dtype=x),
    "eta": lambda x: MODEL.eta([1, 1, 1, 1], x),
    "vertices": lambda x: MODEL.total().conditional_means(1, x),
    "pmf of a severity": lambda x: MODEL.total(Severity(x)).sf(1),
    "step": lambda x: MODEL.total(Severity([0, 1], x)).sf(1),
    "from_sample": lambda x: Severity.from_sample(x, 1),
    "limit": lambda x: Severity.from_sample([1, 5], 1, limit=x),
    "deductible": lambda x: Severity.from_sample([1, 5], 1, deductible=x),
    "from_distribution": lambda x: Severity.from_distribution(x, 1),
    "fit": mpmrf.fit,
    "fit's tree": lambda x: mpmrf.fit(MODEL.rvs(5, 0), x),
    "supermodular_order": lambda x: mpmrf.supermodular_order(MODEL, x),
    "convex_order": lambda x: mpmrf.convex_order(MODEL.total(), x),
    "Total": mpmrf.Total,
    "Clusters": mpmrf.Clusters,
    "RootedTree": mpmrf.RootedTree,
    "severity.sf": LOSS.sf,
    "clusters.pmf": MODEL.total().clusters.pmf,
}
for name in ("pmf", "pgf", "cov", "corr", "adjacency", "submodel", "rvs", "total"):
    CALLS[f"model.{name}"] = getattr(MODEL, name)
for name in (
    *("pmf", "logcdf", "sf", "ppf", "isf", "pgf", "rvs", "stop_loss", "entropic"),
    *("tail_value_at_risk", "expected_allocations", "tvar_contributions", "tvar_sensitivities"),
):
    CALLS[f"counts.{name}"] = getattr(MODEL.total(), name)
    CALLS[f"losses.{name}"] = getattr(MODEL.total(LOSS), name)


@contextmanager
def allowing(*errors):
    """Any other exception fails the test, as does any warning but the library's own."""
    with mpmrf.options(max_memory=10**7), warnings.catch_warnings(), suppress(*errors):
        warnings.simplefilter("ignore", mpmrf.FitWarning)
        warnings.simplefilter("ignore", mpmrf.StepWarning)
        yield


@pytest.mark.parametrize("name", CALLS)
def test_any_argument_gives_an_answer_or_a_value_or_type_error(name):
    def call(x):
        with allowing(ValueError, TypeError, *[FileNotFoundError] * (name == "fit")):  # Of a path.
            CALLS[name](x)

    for x in NUMBERS + ODD + ARRAYS:
        call(x)
    settings(seeded, max_examples=20)(given(ANYTHING)(call))()


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_a_mangled_file_gives_a_sound_model_or_a_value_error(suffix, tmp_path):
    path = tmp_path / f"model{suffix}"
    MPMRF([("a", "b"), ("b", "c")], [1, 2, 0.5], 0.4).save(path)
    whole = path.read_bytes()
    words = [b"", b"\0", b"\xff", b'"', b"\n", b",", b"-", b"e999", b"null", b"[", b"{}", b"NaN"]
    splice = st.tuples(
        st.integers(0, len(whole)),
        st.integers(0, 40),
        st.sampled_from(words) | st.binary(max_size=3),
    )

    @settings(seeded, max_examples=150)
    @given(st.lists(splice, min_size=1, max_size=3), st.booleans())
    def load(splices, in_place):
        data = whole
        for at, length, word in splices:
            data = data[:at] + word + data[at + (len(word) if in_place else length) :]
        path.write_bytes(data)
        with allowing(ValueError):
            warnings.filterwarnings("ignore", "(?s).*is not UTF-8")
            model = mpmrf.load(path)
            assert np.isfinite(model.lam).all()
            assert (model.lam >= 0).all()
            assert ((model.alpha >= 0) & (model.alpha <= 1)).all()

    load()
