"""A portfolio is the sum of its parts, by site, and survives its file."""

import json
import pickle

import numpy as np
import pytest
from scipy import integrate, stats

import mpmrf
from mpmrf import MPMRF, Portfolio, Severity

WIND = MPMRF([("A", "B"), ("B", "C")], [0.5, 0.8, 0.4], [0.6, 0.5])
FLOOD = MPMRF([("D", "B")], [0.3, 0.2], 0.7)
PARTS = {
    "wind": (WIND, [Severity([0, 0.5, 0.5]), Severity([0, 0, 0, 1]), Severity([0.2, 0.8])]),
    "flood": (FLOOD, {"B": Severity([0, 0.5, 0, 0, 0, 0.5]), "D": Severity([0, 0, 1])}),
}
POINTS = np.arange(160)


def allocations(factor=1.0):
    """E[loss at the site; total = k], from each part's own total and the other's pmf."""
    totals = [model.scaled(factor).total(severity) for model, severity in PARTS.values()]
    found = {site: np.zeros(len(POINTS)) for site in "ABCD"}
    for own, other in totals, totals[::-1]:
        for site, row in zip(
            own.model.tree.vertices, own.expected_allocations(POINTS).T, strict=True
        ):
            found[site] += np.convolve(row, other.pmf(POINTS))[: len(POINTS)]
    return np.array(list(found.values())).T


def test_the_total_is_the_convolution_of_the_parts_with_shares_by_site():
    portfolio = Portfolio(PARTS)
    total, wanted = portfolio.total(), allocations()
    assert (portfolio.sites, list(portfolio.parts)) == (("A", "B", "C", "D"), ["wind", "flood"])
    np.testing.assert_allclose(total.expected_allocations(POINTS), wanted, rtol=1e-9)
    np.testing.assert_allclose(total.expected_allocations(9, ["D", "B"]), wanted[9, [3, 1]])
    np.testing.assert_allclose(total.mean_contributions(), wanted.sum(axis=0))
    covariances = (POINTS - total.mean()) @ wanted
    np.testing.assert_allclose(total.cov_contributions(), covariances)

    var = int(total.value_at_risk(0.99))
    atom = (total.cdf(var) - 0.99) / total.pmf(var)
    shares = (wanted[var + 1 :].sum(axis=0) + atom * wanted[var]) / 0.01
    frame = total.to_frame(0.99)
    assert list(frame.index) == ["A", "B", "C", "D"]
    np.testing.assert_allclose(frame["tvar_contribution"], shares)
    np.testing.assert_allclose(frame["mean"], wanted.sum(axis=0))
    np.testing.assert_allclose(frame["tvar_share"], shares / shares.sum())


def test_the_parts_share_one_factor():
    law = stats.gamma(4, scale=1 / 4)
    wanted, _ = integrate.quad_vec(lambda g: law.pdf(g) * allocations(g)[7], 0, 12, epsrel=1e-8)
    total = Portfolio(PARTS, mixing=0.5).total()
    np.testing.assert_allclose(total.expected_allocations(7), wanted, rtol=1e-7)


def test_the_sensitivities_are_by_part():
    def tvar(lam=0.0, alpha=0.0, mixing=0.0):
        flood = MPMRF(FLOOD.tree, FLOOD.lam + [0, lam], FLOOD.alpha + alpha)  # noqa: RUF005
        parts = PARTS | {"flood": (flood, PARTS["flood"][1])}
        return Portfolio(parts, mixing=0.3 + mixing).total().tail_value_at_risk(0.99)

    slopes = Portfolio(PARTS, mixing=0.3).total().tvar_sensitivities(0.99)
    assert [(len(s.lam), len(s.alpha)) for s in slopes.values()] == [(3, 2), (2, 1)]
    found = {
        "lam": slopes.lam["flood"][1],
        "alpha": slopes["flood"].alpha[0],
        "mixing": slopes.mixing,
    }
    for name, slope in found.items():
        assert slope == pytest.approx((tvar(**{name: 1e-5}) - tvar(**{name: -1e-5})) / 2e-5, 1e-5)


def test_scaling_multiplies_the_rates_and_keeps_the_mixing():
    plain, year = Portfolio(PARTS).total(), Portfolio(PARTS, mixing=0.2).scaled(12).total()
    assert year.mean() == pytest.approx(12 * plain.mean())
    assert year.var() == pytest.approx(12 * plain.var() + (0.2 * 12 * plain.mean()) ** 2)


def test_samples_have_each_sites_mean_and_covariance_with_the_total():
    portfolio = Portfolio(PARTS, mixing=0.4)
    sample, total = portfolio.rvs(200_000, 1), portfolio.total()
    np.testing.assert_allclose(sample.mean(axis=0), total.mean_contributions(), rtol=0.02)
    np.testing.assert_allclose(np.cov(sample.T).sum(axis=0), total.cov_contributions(), rtol=0.03)
    np.testing.assert_array_equal(portfolio.rvs((2, 3), 1, start=7), sample[7:13].reshape(2, 3, 4))
    assert portfolio.rvs(rng=1).shape == (4,)
    lazy = mpmrf.distributed.rvs(portfolio, 50, 1, chunks=7)
    np.testing.assert_array_equal(lazy.compute(scheduler="sync"), sample[:50])


SEVERITIES = {
    "pmf": lambda: Severity([0.1, 0.2, 0.7], step=2.5),
    "amounts": lambda: Severity({10: 0.25, 40: 0.75}, step=10),
    "sample": lambda: Severity.from_sample([1.5, 2.25, 9], weights=[3, 2, 1], deductible=1),
    "tail": lambda: Severity.from_sample([1, 3, 4, 4.5, 6, 9, 20], 0.5, tail_above=2, limit=50),
    "by position": lambda: Severity.from_distribution(stats.lognorm(0.5, 1, 3), 0.5),
    "by site": lambda: Severity.from_distribution(stats.gamma([1, 2], scale=3), limit=[9, np.inf]),
    "bounded": lambda: Severity.from_distribution(stats.uniform(0, 7), 1, method="up"),
    "discrete": lambda: Severity.from_distribution(stats.poisson(mu=3), 1),
    "truncated": lambda: Severity.from_distribution(stats.truncnorm(0, np.inf), 0.25, limit=2),
    "no step": lambda: stats.expon(scale=3),
    "new style": lambda: Severity.from_distribution(stats.Uniform(a=1, b=4), 0.5),
    "shared": lambda: [Severity([0, 1])] * 2,
}


@pytest.mark.parametrize("kind", SEVERITIES)
def test_a_file_and_a_pickle_give_an_equal_portfolio(kind, tmp_path):
    portfolio = Portfolio({"wind": PARTS["wind"], 7: (FLOOD, SEVERITIES[kind]())}, mixing=0.25)
    portfolio.save(tmp_path / "book.json")
    json.loads((tmp_path / "book.json").read_text(), parse_constant=pytest.fail)
    wanted = portfolio.total(rtol=0.01).tvar_contributions(0.95)
    for other in mpmrf.load(tmp_path / "book.json"), pickle.loads(pickle.dumps(portfolio)):
        assert other == portfolio
        assert hash(other) == hash(portfolio)
        np.testing.assert_array_equal(other.total(rtol=0.01).tvar_contributions(0.95), wanted)
    total = pickle.loads(pickle.dumps(portfolio.total(rtol=0.01)))
    np.testing.assert_array_equal(total.tvar_contributions(0.95), wanted)


def test_portfolios_differ_in_any_one_thing():
    every = [Portfolio({"a": (FLOOD, make())}) for make in SEVERITIES.values()]
    every += [Portfolio(PARTS), Portfolio(PARTS, mixing=0.1), Portfolio(PARTS).scaled(2)]
    assert [[a == b for a in every] for b in every] == np.eye(len(every)).tolist()


class Own(stats.rv_continuous):
    def _sf(self, x):
        return np.exp(-x)


def test_what_needs_code_is_not_saved_and_the_old_file_stays(tmp_path):
    path = tmp_path / "book.json"
    Portfolio(PARTS).save(path)
    own = Severity.from_distribution(Own(a=0, name="expon")(), 0.1)
    with pytest.raises(TypeError, match="Own, cannot be saved without its code"):
        Portfolio({"a": (FLOOD, own)}).save(path)
    with pytest.raises(TypeError, match=r"the label \(1, 2\) cannot be saved"):
        Portfolio({(1, 2): PARTS["wind"]}).save(path)
    assert mpmrf.load(path) == Portfolio(PARTS)
    with pytest.raises(ValueError, match=r"a portfolio is saved as \.json"):
        Portfolio(PARTS).save(tmp_path / "book.csv")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"severity": {"distribution": "describe"}}, "'describe', which is none of scipy.stats"),
        ({"severity": {"distribution": "gamma", "parameters": {"b": 1}}}, "gamma cannot take"),
        ({"severity": {"losses": [1], "limt": 5}}, "cannot have 'limt'"),
        ({"severity": {"losses": ["1"]}}, r'"losses"\[0\] is \'1\''),
        ({"severity": {"losses": [1], "step": "wide"}}, "step"),
        ({"severity": [{"pmf": [1]}, 1, 0]}, r'"severity"\[1\]: a severity is 1'),
        ({"severity": [{"pmf": [1]}]}, "it needs 3"),
        ({"severity": None}, "a severity is missing"),
        ({"name": "flood"}, "no other part's"),
        ({"lam": [1, -1, 1]}, "part 'wind'.*'B'"),
    ],
)
def test_a_damaged_file_is_refused_with_the_cause(change, message, tmp_path):
    Portfolio(PARTS).save(path := tmp_path / "book.json")
    fields = json.loads(path.read_text())
    fields["parts"][0] |= change
    path.write_text(json.dumps(fields))
    with pytest.raises(ValueError, match=f"book.json: .*{message}"):
        mpmrf.load(path)


@pytest.mark.parametrize(
    ("parts", "error", "message"),
    [
        ({}, ValueError, "at least one part"),
        ([PARTS["wind"]], TypeError, "must map each name"),
        ({"a": WIND}, TypeError, "part 'a' must be a pair"),
        ({"a": (WIND, [Severity([1])])}, ValueError, "part 'a': .*needs 3"),
        ({"a": (MPMRF([(0, 1)], 1, 0, mixing=0.5), Severity([1]))}, ValueError, "has the mixing"),
    ],
)
def test_bad_parts_are_named(parts, error, message):
    with pytest.raises(error, match=message):
        Portfolio(parts)
