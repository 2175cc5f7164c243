"""What a total promises about threads, query history, instruction sets and limits."""

import itertools
import os
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import mpmrf
from reference import paper, random_model, star
from reference.shapes import parameters
from support.total_checks import total_of

MODELS = {
    "paper": paper(),
    "random": random_model(0, 1500),
    "large": random_model(1, 20_000),
    "large mean": random_model(2, 20, lam=(1e5, 1e7)),
    "star": parameters(star(3000, 0.5)),
}


def points(total, *deviations):
    return np.maximum(np.round(total.mean() + total.std() * np.array(deviations)), 0)


QUERIES = [
    lambda total: total.pmf(points(total, -3, 0, 1, 8)),
    lambda total: total.tvar_contributions(0.99),
    lambda total: total.logsf(points(total, 2, 45)),
    lambda total: total.cdf(points(total, -20, -1, 4)),
    lambda total: total.isf([0.5, 1e-100]),
    lambda total: total.stop_loss(points(total, 0, 12)),
    lambda total: total.conditional_means(points(total, 1, 10)),
    lambda total: total.tail_value_at_risk(1 - 1e-9),
]


def bits(answers):
    return [np.asarray(answer).tobytes() for answer in answers]


@pytest.mark.parametrize("name", MODELS)
def test_no_bit_depends_on_threads_or_on_earlier_queries(name):
    model = MODELS[name]
    with mpmrf.options(threads=1):
        fresh = bits(query(total_of(model)) for query in QUERIES)
    for threads, order in [(2, 1), (5, -1)]:
        total = total_of(model)
        with mpmrf.options(threads=threads):
            assert bits(query(total) for query in QUERIES[::order])[::order] == fresh
    shared = total_of(model)
    with ThreadPoolExecutor(4) as pool:
        assert bits(pool.map(lambda query: query(shared), QUERIES)) == fresh


@pytest.mark.parametrize("name", MODELS)
def test_no_bit_depends_on_the_other_points_of_a_call(name):
    together, alone = total_of(MODELS[name]), total_of(MODELS[name])
    k = points(together, *np.linspace(-5, 20, 200))
    for method in ("pmf", "sf"):
        assert getattr(together, method)(k)[::40].tolist() == [
            getattr(alone, method)(x) for x in k[::40]
        ]
    assert bits(together.conditional_means(k, [3])[::70]) == bits(
        alone.conditional_means(x)[3] for x in k[::70]
    )


def run_python(code, **environment):
    result = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(code)],
        env=os.environ | environment,
        cwd=Path(__file__).parents[1],
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
    )
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.mark.parametrize("simd", ["baseline", "avx2", "avx512"])
def test_every_instruction_set_agrees_with_the_reference(simd):
    code = """
        import mpmrf
        from reference import Contour, Exact, assert_relative, random_model, series
        from support.total_checks import assert_capital, assert_law, spread, total_of

        model = random_model(0, 70)
        total, exact = total_of(model), Exact(*model, 800)
        assert_law(total, exact, spread(800))
        assert_capital(total, exact, 0.99, [0, 69])
        contour = Contour(series(3000, 0.7, lam=1000.0), smooth=True)
        assert_relative(total_of(contour.parameters).sf(3_050_000), contour.sf(3_050_000), 1e-8)
        print(mpmrf.runtime_info()["simd"])
    """
    if run_python(code, MPMRF_SIMD=simd).strip() != simd:
        pytest.skip(f"this processor has no {simd}")


def test_a_job_past_the_memory_option_is_refused_and_can_be_retried():
    total = total_of(MODELS["large"])
    with mpmrf.options(max_memory=100_000), pytest.raises(mpmrf.LimitError, match="memory"):
        total.tvar_contributions(0.99)
    assert bits([total.tvar_contributions(0.99)]) == bits([QUERIES[1](total_of(MODELS["large"]))])


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits on a process")
def test_past_the_limits_the_answer_is_right_or_refused_under_a_cap_on_memory_and_time():
    code = """
        import resource
        import mpmrf

        resource.setrlimit(resource.RLIMIT_AS, (3 << 30, 3 << 30))
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
        for d, lam in [(1, 1e12), (50, 1e13), (3, 1e15), (1000, 1e18), (2, 1e300)]:
            try:
                total = mpmrf.MPMRF(mpmrf.Tree.series(d), lam, 0.5).total()
                excess = (total.tail_value_at_risk(0.99) - total.mean()) / total.std()
            except mpmrf.LimitError:
                continue
            # So large a total is normal, and this is the normal law's TVaR at 0.99.
            assert abs(excess - 2.6652142) < 1e-4, (d, lam, excess)
    """
    run_python(code, OPENBLAS_NUM_THREADS="1", MPMRF_NUM_THREADS="2")


@pytest.mark.parametrize("severity", [None, mpmrf.Severity([0.5, 0.25, 0.25], 10)])
@pytest.mark.parametrize(("lam", "alpha"), [(1e16, 0.5), (1e16, 1), (1e20, 0.5), (1e200, 0.5)])
def test_with_a_mean_past_2_to_the_53_only_bounds_answer(lam, alpha, severity):
    total = mpmrf.MPMRF(mpmrf.Tree.series(4), lam, alpha).total(severity)
    far = total.mean() * np.array([0.95, 2])
    assert total.cdf(far).tolist() == [0, 1]
    assert total.sf(far).tolist() == [1, 0]
    assert total.pmf(far).tolist() == [0, 0]
    assert total.stop_loss(far[1]) == total.logcdf(far[1]) == 0
    assert not total.expected_allocations(far).any()

    near = total.mean() + total.step * np.round(total.std() / total.step) * np.array([-5, 0, 5])
    deep = [total.logpmf, total.logsf, total.conditional_means]
    plain = [total.pmf, total.cdf, total.sf, total.stop_loss, total.expected_allocations]
    for query, x in [*itertools.product(plain + deep, near), *itertools.product(deep, far[1:])]:
        with pytest.raises(mpmrf.LimitError):
            query(x)


def test_tails_do_not_rise_and_fall_on_the_plateaus_of_a_large_star():
    total = mpmrf.MPMRF(mpmrf.Tree.star(30_000), 1, 0.5).total()
    points = np.arange(0, 200_000, 7)
    assert np.diff(total.cdf(points)).min() == 0
    assert np.diff(total.sf(points)).max() == 0


@pytest.mark.parametrize("severity", [None, mpmrf.Severity(np.full(500, 1 / 500))])
def test_a_run_of_points_has_the_bits_of_each_point_alone(severity):
    model = mpmrf.MPMRF(mpmrf.Tree.series(200 if severity else 20_000), 1, 0.3)
    points = np.arange(int(3 * model.total(severity).mean()))
    alone = model.total(severity)
    expected = [alone.pmf(point) for point in points[::-131]]
    np.testing.assert_array_equal(model.total(severity).pmf(points)[::-131], expected)
