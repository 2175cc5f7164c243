"""The supermodular order, against all covariances and against the joint pmf."""

import itertools

import numpy as np
import pytest

from mpmrf import MPMRF, Order, Tree, supermodular_order
from support.joint_laws import SMALL, joint_pmf, path_product_matrix, random_model, reordered

SERIES, STAR = Tree.series(4), Tree.star(4)
MIRROR = {Order.LESS: Order.GREATER, Order.GREATER: Order.LESS}


@pytest.mark.parametrize(
    ("model", "other", "expected"),
    [
        (MPMRF(SERIES, 1, 0.3), MPMRF(SERIES, 1, [0.3, 0.4, 0.3]), Order.LESS),
        (MPMRF(SERIES, 1, 0.3), MPMRF(SERIES, 1, np.nextafter(0.3, 1)), Order.LESS),
        (MPMRF(SERIES, 1, 0.3), MPMRF(SERIES, 1, [0.2, 0.4, 0.3]), Order.INCOMPARABLE),
        (MPMRF(SERIES, 1, 0.3), MPMRF(SERIES, 2, 0.4), Order.INCOMPARABLE),
        (MPMRF(SERIES, 1, 0.3), MPMRF(STAR, 1, 0.3), Order.INCOMPARABLE),
        (MPMRF(SERIES, 1, 0), MPMRF(STAR, 1, 0), Order.EQUAL),
        (MPMRF(SERIES, 1, 1), MPMRF(STAR, 1, 1), Order.EQUAL),
        (MPMRF(SERIES, 1, [1, 0.3, 0]), MPMRF(STAR, 1, [1, 0.3, 0]), Order.EQUAL),
        (MPMRF(SERIES, 1, 0), MPMRF(STAR, 1, 0.3), Order.LESS),
        (MPMRF(SERIES, 1, 0.3), MPMRF(STAR, 1, 1), Order.LESS),
        (MPMRF(SERIES, 1, 0.1), MPMRF(STAR, 1, 0.9), Order.UNDETERMINED),
        (MPMRF(SERIES, [1, 0, 0, 1], 0.9), MPMRF(SERIES, [1, 0, 0, 1], 0.1), Order.EQUAL),
        (MPMRF([(0, 1)], [1, 4], 0.5), MPMRF([(1, 0)], [1, 4], 0.5 + 1e-13), Order.EQUAL),
        # 0.7 * 0.7 rounds to just below 0.49, which must not pass for a larger covariance.
        (
            MPMRF([(0, 2), (0, 1)], 1, [0.49, 0.1]),
            MPMRF(SERIES.edges[:2], 1, 0.7),
            Order.UNDETERMINED,
        ),
    ],
)
def test_verdicts(model, other, expected):
    assert supermodular_order(model, other) is expected
    assert supermodular_order(other, model) is MIRROR.get(expected, expected)


def upper_orthants(model):
    law = np.flip(joint_pmf(model, 14))
    for axis in range(law.ndim):
        law = law.cumsum(axis)
    return law


def test_every_verdict_on_small_trees_is_borne_out():
    rng, seen = np.random.default_rng(0), set()
    models = [
        MPMRF(Tree.random(4, rng), 0.3, rng.choice([0, 0.25, 0.5, 0.75, 1], 3)) for _ in range(60)
    ]
    laws = [(model, path_product_matrix(model), upper_orthants(model)) for model in models]
    for (a, corr_a, tails_a), (b, corr_b, tails_b) in itertools.product(laws, repeat=2):
        seen.add(order := supermodular_order(a, b))
        assert (order is Order.EQUAL) == np.allclose(tails_a, tails_b, rtol=0, atol=1e-12)
        assert (order is Order.INCOMPARABLE) == ((corr_a > corr_b).any() & (corr_a < corr_b).any())
        assert order is not Order.LESS or (tails_a <= tails_b + 1e-12).all()
    assert seen == set(Order)


@pytest.mark.parametrize("seed", range(5))
def test_one_covariance_decides_between_deep_trees(seed):
    deep, flat = MPMRF(Tree.random(300, seed), 1, 0.9), Tree.random(300, seed + 9)
    least = np.array([0.9 ** (len(deep.tree.path(*edge)) - 1) for edge in flat.edges])
    alpha = least * 0.999
    assert supermodular_order(MPMRF(flat, 1, alpha), deep) is Order.UNDETERMINED
    alpha[seed] *= 1.002
    assert supermodular_order(MPMRF(flat, 1, alpha), deep) is Order.INCOMPARABLE


def test_vertices_are_matched_by_label():
    model = random_model(20, 0)
    weaker = MPMRF(model.tree, model.lam, model.alpha / 2)
    assert supermodular_order(model, reordered(model, range(19, -1, -1))) is Order.EQUAL
    assert supermodular_order(model, reordered(weaker, range(19, -1, -1))) is Order.GREATER
    with pytest.raises(ValueError, match="other: unknown vertex 'b'"):
        supermodular_order(model, SMALL["equal means"])
    with pytest.raises(TypeError, match=r"other must be an mpmrf\.MPMRF, not Tree"):
        supermodular_order(model, model.tree)
