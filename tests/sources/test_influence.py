"""How far a vertex's events reach, and the order of the shares that follows from it."""

import itertools

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval
from scipy import stats

from mpmrf import MPMRF, Order, Tree, influence_order
from reference import assert_relative, paper
from support.joint_laws import SMALL, mixed, random_model
from support.total_checks import total_of

LEVELS = [0, 0.1, 0.5, 0.9, 0.99, 0.9999, 1 - 1e-8]


@pytest.mark.parametrize("model", [*SMALL.values(), random_model(40, 2)])
def test_the_reach_has_the_pgf_eta(model):
    for v, t in itertools.product(model.tree.vertices, [0, 0.4, 1, 3, 0.3 + 0.8j]):
        eta = model.eta([t] * len(model.tree), v, root=v)
        assert polyval(t, model.reach(v)) == pytest.approx(eta, rel=1e-11, abs=0)


def test_the_reach_of_a_hub_is_binomial_and_that_of_an_end_geometric():
    k = np.arange(601)
    assert_relative(MPMRF(Tree.star(600), 2, 0.4).reach(0), stats.binom.pmf(k - 1, 599, 0.4), 1e-10)
    reach = MPMRF(Tree.series(20_000), 2, 0.5).reach(0)
    assert_relative(reach[k], stats.geom.pmf(k, 0.5), 1e-10)


@pytest.mark.parametrize(
    "model",
    [random_model(25, 1), mixed(random_model(25, 2), 0.5), MPMRF(Tree.random(25, 3), 0.7, 0.6)],
)
def test_less_influence_is_a_smaller_share_at_every_level(model):
    shares = dict(zip(model.tree.vertices, model.total().tvar_contributions(LEVELS).T, strict=True))
    orders = {pair: influence_order(model, *pair) for pair in itertools.permutations(shares, 2)}
    less = [pair for pair, order in orders.items() if order is Order.LESS]
    assert len(less) > 20
    for u, v in less:
        assert orders[v, u] is Order.GREATER
        assert (shares[u] <= shares[v] * (1 + 1e-9)).all()


def test_a_smaller_reach_with_a_greater_mean_is_incomparable():
    model = MPMRF(Tree.star(4), [1, 1, 1, 1.1], 0.5)
    assert influence_order(model, 1, 0) is Order.LESS
    assert influence_order(model, 1, 2) is Order.EQUAL
    assert influence_order(model, 3, 0) is Order.INCOMPARABLE


@pytest.mark.parametrize("alpha", [0.3, 0.7, 0.9])
def test_the_order_of_the_papers_three_vertices(alpha):
    model = total_of(paper(alpha=alpha)).model
    first, sixteenth, thirtieth = (model.tree.vertices[v] for v in (0, 15, 29))
    assert influence_order(model, first, sixteenth) is Order.LESS
    assert influence_order(model, first, thirtieth) is Order.LESS
    assert influence_order(model, sixteenth, thirtieth) is Order.INCOMPARABLE
    # Each of those two has, for some k, the better chance of reaching at least k vertices.
    one, other = (np.cumsum(model.reach(v)[::-1])[::-1] for v in (sixteenth, thirtieth))
    assert (other > one + 0.01).any()
    assert (one > (1 + 1e-5) * other)[20:30].any()
