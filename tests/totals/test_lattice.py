"""Wide totals whose mass lies near the multiples of one or two huge clusters."""

import numpy as np
import pytest
from scipy import stats

import mpmrf
from reference import assert_relative, compound_poisson, series, star
from reference.comb import Comb, atom_rates, series_rates, star_rates
from reference.shapes import parameters
from support.total_checks import total_of

ALPHA = 1 - 5e-9


def atoms(rates):
    return compound_poisson(rates), atom_rates(rates)


def path(d, lam):
    return parameters(series(d, ALPHA, lam)), series_rates(d, ALPHA, lam)


# A spectrum is stored up to 2^22 frequencies, which is a deviation of about 400,000.
MODELS = {
    "series": lambda: path(20_000, 1e4),
    "series, stored": lambda: path(3000, 1e4),
    "star": lambda: (parameters(star(20_000, ALPHA, 1e4)), star_rates(20_000, ALPHA, 1e4)),
    "two sizes": lambda: atoms({30_000: 1000.0, 69_997: 500.0}),
    "singles and a rare size": lambda: atoms({40_001: 2000.0, 1: 5.0, 9999: 0.5}),
}


@pytest.mark.parametrize("name", MODELS)
def test_both_tails_and_a_share(name):
    model, (rates, first) = MODELS[name]()
    total = total_of(model)
    for deviations in (-20, 0.5, 33):
        k = int(total.mean() + deviations * total.std())
        comb, marked = Comb(rates, k), Comb(rates, k, first)
        for tail in ["cdf"] if deviations < 0 else ["sf", "stop_loss"]:
            assert_relative(getattr(total, tail)(k), getattr(comb, tail)(k), 1e-8)
        near = np.arange(k - len(rates), k)
        peak = near[total.pmf(near).argmax()]
        assert_relative(total.pmf(peak), comb.pmf(peak), 1e-8)
        assert abs(total.pmf(k) - comb.pmf(k)) <= 1e-8 * comb.pmf(k) + 1e-13 * comb.pmf(peak)
        assert_relative(total.expected_allocations([peak], [0])[0, 0], marked.pmf(peak), 1e-8)


def test_capital():
    model, (rates, first) = MODELS["series"]()
    total, level = total_of(model), 1 - 1e-12
    var = total.value_at_risk(level)
    comb, marked = Comb(rates, var), Comb(rates, var, first)
    assert comb.sf(var) <= 1 - level < comb.sf(var - 1)
    assert_relative(total.tail_value_at_risk(level), var + comb.stop_loss(var) / (1 - level), 1e-8)
    part = (1 - level - comb.sf(var)) / comb.pmf(var)
    share = (marked.sf(var) + part * marked.pmf(var)) / (1 - level)
    assert_relative(total.tvar_contributions(level)[0], share, 1e-8)


def test_no_bit_depends_on_threads_or_on_earlier_queries():
    model, _ = MODELS["series"]()
    used = total_of(model)
    points = used.mean() + used.std() * np.array([-9, 0.1, 3, 20])
    with mpmrf.options(threads=3):
        backwards = used.sf(points[::-1])
    with mpmrf.options(threads=1):
        assert [total_of(model).sf(x) for x in points] == backwards[::-1].tolist()


def test_a_million_like_factors_do_not_bias_the_tail_of_counts():
    model, (rates, _) = atoms({300_000: 1000.0, 699_999: 500.0})
    total = total_of(model)
    k = int(total.mean() + 33 * total.std())
    assert_relative(total.sf(k), Comb(rates, k).sf(k), 1e-10)


def test_nor_do_100_000_bias_that_of_losses():
    """Given n events, which reach every vertex, the total is binomial."""
    d, n = 100_000, np.arange(3000)
    total = mpmrf.MPMRF(mpmrf.Tree.series(d), 1000, 1).total(mpmrf.Severity([0.999, 0.001]))
    k = int(total.mean() + 11 * total.std())
    truth = stats.poisson.pmf(n, 1000) @ stats.binom.sf(k, n * d, 0.001)
    assert_relative(total.sf(k), truth, 3e-10)


@pytest.mark.parametrize("shape", [mpmrf.Tree.series, mpmrf.Tree.star])
def test_nor_the_generating_functions(shape):
    d, t = 10**6, 1 + 2.0**-21
    model = mpmrf.MPMRF(shape(d), 1000, 1)
    truth = np.exp(1000 * np.expm1(d * np.log1p(t - 1)))
    assert_relative([model.pgf(np.full(d, t)), model.total().pgf(t)], [truth, truth], 3e-10)


def test_nor_do_edges_that_nearly_always_pass_an_event():
    d, alpha, t = 10**6, 1 - 1e-9, 1 + 2.0**-20
    rates, _ = series_rates(d, alpha, 400.0)
    truth = np.exp(np.sum(rates * np.expm1(np.arange(d + 1) * np.log1p(t - 1))))
    assert_relative(mpmrf.MPMRF(mpmrf.Tree.series(d), 400, alpha).pgf(np.full(d, t)), truth, 3e-10)
