"""The TVaR's derivatives, against finite differences."""

import numpy as np
import pytest

from mpmrf import Severity
from reference import Exact, Lattice, Lomax, Parameters, assert_relative, random_model
from support.total_checks import severity_of, total_of

PMFS = [[0.2, 0.5, 0.3], [0, 0, 0, 1], [0.5, 0.25, 0, 0, 0.25], [0, 1], [0, 0.5, 0.5]]


def moved(model, name, index, by):
    values = getattr(model, name).copy()
    values[index] += by
    return model._replace(**{name: values})


def exact_slope(model, name, index, level, *reference, by=2.0**-40):
    """In so many bits, a one-sided difference with a tiny step loses nothing."""
    other = moved(model, name, index, by)
    here, there = (Exact(*m, *reference, bits=400).tvar_ball(level) for m in (model, other))
    return float(there - here) / (getattr(other, name)[index] - getattr(model, name)[index])


def assert_slopes(slopes, model, level, *reference):
    for name in ("lam", "alpha"):
        indices = range(len(getattr(model, name)))
        truth = [exact_slope(model, name, i, level, *reference) for i in indices]
        assert_relative(getattr(slopes, name), truth, 1e-8)


@pytest.mark.parametrize("level", [0.4, 0.99, 1 - 1e-12])
@pytest.mark.parametrize("pmfs", [None, PMFS], ids=["counts", "losses"])
def test_every_derivative_on_a_random_tree(pmfs, level):
    model = random_model(7, 5, lam=(0.3, 1.5))
    total = total_of(model, pmfs and map(Severity, pmfs))
    n = int(total.value_at_risk(level)) + 2
    assert_slopes(total.tvar_sensitivities(level), model, level, n, pmfs)


def test_every_derivative_with_a_heavy_tail():
    model, lattice = random_model(1, 3, lam=(0.3, 1.5)), Lattice(Lomax(1.2, 4.0))
    slopes = total_of(model, severity_of(lattice)).tvar_sensitivities(0.99)
    assert_slopes(slopes, model, 0.99, 500, [lattice.pmf(500)] * 3, [lattice.mean()] * 3)


@pytest.mark.parametrize("alpha", [[0.0, 0.0, 0.0], [1.0, 1.0, 1.0], [1.0, 0.0, 1.0]])
def test_derivatives_at_a_bound_of_alpha_are_one_sided(alpha):
    model = Parameters.from_parents([0, 1, 2], 1.5, alpha)
    inward = [2.0**-40 * (1 - 2 * a) for a in alpha]
    for pmfs in (None, PMFS[:4]):
        truth = [
            exact_slope(model, "alpha", e, 0.99, 90, pmfs, by=by) for e, by in enumerate(inward)
        ]
        slopes = total_of(model, pmfs and map(Severity, pmfs)).tvar_sensitivities(0.99)
        assert slopes.alpha == pytest.approx(truth, rel=1e-8, abs=1e-10)  # Some are truly 0.


def test_at_level_zero_they_are_those_of_the_mean():
    slopes = total_of(random_model(0, 5), [Severity(p, 10) for p in PMFS]).tvar_sensitivities(0)
    assert_relative(slopes.lam, [11, 30, 12.5, 10, 15], 1e-14)
    assert not slopes.alpha.any()


@pytest.mark.parametrize(
    ("model", "severity"),
    [
        (random_model(2, 8, lam=(1e5, 1e6)), None),
        (random_model(3, 200, lam=(1, 10)), Severity(np.full(250, 1 / 250), 0.5)),
    ],
    ids=["large mean", "long losses"],
)
def test_totals_that_need_the_fft(model, severity):
    """Central differences of the library's own TVaR, along one random direction of each kind."""
    slopes, rng = total_of(model, severity).tvar_sensitivities(0.995), np.random.default_rng(0)
    for name in ("lam", "alpha"):
        shift = getattr(model, name) * rng.random(len(getattr(model, name)))
        shift *= 1e-3 / (getattr(slopes, name) @ shift)  # Too little to move the VaR.
        up, down = (
            total_of(moved(model, name, slice(None), by), severity).tail_value_at_risk(0.995)
            for by in (shift, -shift)
        )
        assert_relative(getattr(slopes, name) @ shift, (up - down) / 2, 1e-5)


@pytest.mark.parametrize(
    ("bulk", "lam", "new"),
    [
        (Severity(np.full(100, 0.01)), 1000, severity_of(Lattice(Lomax(1.5, 100.0)))),
        (Severity([0, 0.5, 0.5]), 3e5, Severity([0, 1], 16_000)),
    ],
    ids=["heavy tail", "one large loss"],
)
def test_the_cost_of_a_new_line_is_the_limit_for_a_rare_one(bulk, lam, new):
    def slopes(rate):
        model = Parameters.from_parents([0], [lam, rate], 0.0)
        return total_of(model, [bulk, new]).tvar_sensitivities(0.99).lam

    assert_relative([slopes(0), slopes(1e-25)], [slopes(1e-12)] * 2, 1e-7)


def test_a_bad_level_is_refused():
    with pytest.raises(ValueError, match="level is 99"):
        total_of(random_model(0, 3)).tvar_sensitivities(99)
