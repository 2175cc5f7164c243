"""The convex order of totals."""

import itertools

import numpy as np
import pytest
from scipy import stats

from mpmrf import MPMRF, Order, Severity, Tree, convex_order
from support.joint_laws import random_model

ONE = Tree([], ["a"])


def total(tree, lam, alpha):
    return MPMRF(tree, lam, alpha).total()


@pytest.mark.parametrize(("d", "scale"), [(2, 1e-3), (12, 1), (300, 1), (5, 1e4)])
def test_raising_one_alpha_raises_the_total(d, scale):
    model = random_model(d, d, scale)
    weaker = total(model.tree, model.lam, model.alpha * np.where(np.arange(d - 1), 1, 0.9))
    assert convex_order(weaker, model.total()) is Order.LESS
    assert convex_order(model.total(), weaker) is Order.GREATER
    assert convex_order(weaker, weaker) is Order.EQUAL


def test_the_same_law_on_other_trees_is_equal_and_another_mean_is_incomparable():
    poisson = total(ONE, 3, [])
    assert convex_order(poisson, total(Tree.series(10), 0.3, 0)) is Order.EQUAL
    assert convex_order(total(Tree.star(6), 2, 1), total(Tree.series(6), 2, 1)) is Order.EQUAL
    assert convex_order(total(ONE, 0, []), total(Tree.star(2), 0, 1)) is Order.EQUAL
    assert convex_order(poisson, total(ONE, 3 + 1e-9, [])) is Order.INCOMPARABLE


def test_a_star_is_above_a_series():
    assert convex_order(total(Tree.star(9), 1, 0.5), total(Tree.series(9), 1, 0.5)) is Order.GREATER


def test_curves_that_cross_in_either_tail_are_incomparable():
    pairs, chain = total(Tree.series(4), 5, [1, 0, 1]), total(Tree.series(4), 5, 0.35)
    assert pairs.var() > chain.var()
    assert pairs.stop_loss(150) < chain.stop_loss(150)
    assert convex_order(pairs, chain) is Order.INCOMPARABLE

    # Fewer clusters make a total of 0 likelier, though it is far below what the premiums can show.
    pairs, star = total(Tree.series(4), 30, [1, 0, 1]), total(Tree.star(4), 30, 0.65)
    assert pairs.pmf(0) > star.pmf(0)
    assert (pairs.stop_loss(range(400)) <= star.stop_loss(range(400)) * (1 + 1e-10)).all()
    assert convex_order(pairs, star) is Order.INCOMPARABLE


def test_losses_on_different_lattices():
    model = MPMRF(Tree.series(3), 2, 0.5)
    # A loss of 1; of 0.7 or 1.3; of 0 or 2. Each spreads the one before about its mean.
    spread = Severity(np.bincount([7, 13]) / 2, 0.1), Severity([0.5, 0.5], 2)
    totals = [model.total(), *(model.total(severity) for severity in spread)]
    for narrow, wide in itertools.combinations(totals, 2):
        assert convex_order(narrow, wide) is Order.LESS
    assert convex_order(totals[0], model.total(Severity([0, 0, 1], 0.5))) is Order.EQUAL


def test_dependence_raises_a_loss_with_a_limit():
    severity = Severity.from_distribution(stats.lognorm(1, scale=10), 1, limit=300)
    weak, strong = (MPMRF(Tree.series(20), 1, alpha).total(severity) for alpha in (0.3, 0.5))
    assert convex_order(weak, strong) is Order.LESS


def test_losses_with_no_limit_can_only_be_ruled_out():
    def losses(index, alpha=0.5):
        claims = stats.lomax(index, scale=20 * abs(index - 1))
        return MPMRF(Tree.series(3), 1, alpha).total(Severity.from_distribution(claims, 1))

    assert convex_order(losses(2.5), losses(2.5, 0.9)) is Order.UNDETERMINED
    assert convex_order(losses(2.5, 0), losses(9, 1)) is Order.INCOMPARABLE
    assert convex_order(losses(0.5), losses(2.5)) is Order.INCOMPARABLE
    assert convex_order(losses(0.5), losses(0.6)) is Order.UNDETERMINED


def test_a_model_is_not_a_total():
    with pytest.raises(TypeError, match=r"other must be an mpmrf\.Total, not MPMRF"):
        convex_order(total(ONE, 1, []), MPMRF(ONE, 1, []))
