"""Statements that hold for any total, shared by the tests that choose the models."""

import numpy as np

import mpmrf
from reference import assert_logs, assert_relative


def total_of(parameters, severity=None):
    edges, lam, alpha = parameters
    return mpmrf.MPMRF(mpmrf.Tree(edges, range(len(lam))), lam, alpha).total(severity)


def severity_of(lattice):
    law, step, deductible, limit, method = lattice
    terms = {"deductible": deductible, "limit": limit, "method": method}
    return mpmrf.Severity.from_distribution(law.scipy(), step, **terms)


def spread(n, count=300):
    """The first points, and others at uneven gaps up to n - 1."""
    rest = np.random.default_rng(n).integers(0, n, count)
    return np.unique(np.r_[np.arange(min(n, 30)), rest, n - 1])


def assert_law(total, exact, points, tolerance=1e-10):
    for name in ("pmf", "cdf", "sf", "stop_loss"):
        assert_relative(getattr(total, name)(points), getattr(exact, name)(points), tolerance)
    for name in ("logpmf", "logcdf", "logsf"):
        assert_logs(getattr(total, name)(points), getattr(exact, name)(points), tolerance)


def assert_allocations(total, exact, points, vertices=None, tolerance=1e-10):
    truth = exact.expected_allocations(points, vertices)
    assert_relative(total.expected_allocations(points, vertices), truth, tolerance)
    possible = np.asarray(points)[np.isfinite(exact.logpmf(points))]
    truth = exact.conditional_means(possible, vertices)
    assert_relative(total.conditional_means(possible, vertices), truth, tolerance)


def assert_capital(total, exact, level, vertices=None, tolerance=1e-10):
    assert total.value_at_risk(level) == exact.value_at_risk(level)
    tvar, shares = exact.tail_value_at_risk(level), total.tvar_contributions(level)
    assert_relative(total.tail_value_at_risk(level), tvar, tolerance)
    assert_relative(shares.sum(), tvar, tolerance)
    chosen = shares if vertices is None else shares[vertices]
    assert_relative(chosen, exact.tvar_contributions(level, vertices), tolerance)
