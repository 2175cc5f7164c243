"""Comparisons by relative error, which is the only kind that can see a wrong tail."""

import numpy as np

SMALLEST = 1e-300


def relative_error(values, truth):
    """0 where both are below 1e-300, and nothing is promised. A NaN is infinitely wrong."""
    values, truth = np.asarray(values, float), np.asarray(truth, float)
    assert values.shape == truth.shape
    with np.errstate(invalid="ignore", over="ignore"):
        error = np.abs(values - truth) / np.maximum(np.abs(truth), SMALLEST)
    negligible = np.maximum(np.abs(values), np.abs(truth)) < SMALLEST
    return np.where(negligible | (values == truth), 0.0, np.where(np.isnan(error), np.inf, error))


def _assert_small(error, values, truth, tolerance):
    assert error.size > 0
    worst = np.unravel_index(np.argmax(error), error.shape)
    assert error[worst] <= tolerance, (
        f"{np.asarray(values)[worst]!r} at index {tuple(map(int, worst))} should be "
        f"{np.asarray(truth)[worst]!r}: an error of {error[worst]:.2g}, above {tolerance:g}; "
        f"{np.count_nonzero(error > tolerance)} of {error.size} values are wrong"
    )


def assert_relative(values, truth, tolerance):
    _assert_small(relative_error(values, truth), values, truth, tolerance)


def assert_logs(values, truth, tolerance):
    """The logarithm of a probability that is right to `tolerance`, however near 1 or 0 it is.

    The error is relative above -1 and absolute below, until the logarithm is so large that its
    own last digits are coarser than that.
    """
    size = np.abs(np.where(np.isfinite(truth), truth, 1.0))
    with np.errstate(invalid="ignore"):
        error = relative_error(values, truth) * np.clip(size, 1, 1000)
    _assert_small(error, values, truth, tolerance)
