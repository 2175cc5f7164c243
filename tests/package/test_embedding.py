"""What a long-running host relies on: Ctrl-C, fork, failed allocations and flat memory."""

import gc
import multiprocessing
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache, partial

import numpy as np
import psutil
import pytest
from scipy import stats

import mpmrf
from mpmrf import MPMRF, Severity, Tree

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's fork and limits")


def in_new_process(function, method="spawn"):
    with multiprocessing.get_context(method).Pool(1) as pool:
        return pool.apply_async(function).get(timeout=120)


def big(tree, lam=1.0, alpha=0.7):
    return MPMRF(tree, lam, alpha)


def heavy(**terms):
    return Severity.from_distribution(stats.pareto(1.2, scale=10), 1, **terms)


def table(periods, d):
    return big(Tree.series(d)).rvs(periods, 0)


@cache
def huge():
    return big(Tree.random(4 * 10**6, 0))


def shuffled(d):
    return np.random.default_rng(0).permutation(d)


LONG_CALLS = {
    "contributions": lambda: partial(
        big(Tree.series(10**6), alpha=0.99).total().tvar_contributions, [0.9, 1 - 1e-9, 1e-9]
    ),
    "far tail": lambda: partial(big(Tree.star(200_000)).total().isf, [1e-20, 1e-100, 1e-290]),
    "heavy tail": lambda: partial(big(Tree.series(10)).total(heavy()).sf, 4e5),
    "allocations": lambda: partial(
        big(Tree.random(2000, 0)).total().expected_allocations, np.arange(3000)
    ),
    "total's sample": lambda: partial(big(Tree.series(1000)).total(heavy()).rvs, 10**6, 0),
    "sample": lambda: partial(big(Tree.series(1000)).rvs, 10**6, 0, dtype=np.int8),
    "joint pmf": lambda: partial(
        big(Tree.series(9), 1e12).logpmf, np.arange(9 * 10**4).reshape(-1, 9) + 10**12
    ),
    "fit": lambda: partial(mpmrf.fit, table(500, 2000)),
    "random tree": lambda: partial(Tree.random, 10**7, 0),
    "series": lambda: partial(Tree.series, 3 * 10**7),
    "tree of edges": lambda: partial(Tree, shuffled(5 * 10**6).repeat(2)[1:-1].reshape(-1, 2)),
    "rooting": lambda: partial(huge().tree.rooted, 1),
    "descendants": lambda: partial(Tree.random(10**7, 0).rooted().descendants, 0),
    "subtree": lambda: partial(huge().tree.subtree, shuffled(4 * 10**6)),
    "submodel": lambda: partial(huge().submodel, shuffled(4 * 10**6)),
    "joint pgf at one point": lambda: partial(huge().pgf, np.full(4 * 10**6, 0.5)),
    "block of covariances": lambda: partial(huge().cov, [0, 1]),
    "building a total": lambda: huge().total,
    "long table": lambda: partial(mpmrf.fit, np.ones((10**7, 3))),
    "pgf": lambda: partial(big(Tree.series(3)).total(heavy(limit=10**7)).pgf, 1j),
    "entropic": lambda: partial(big(Tree.series(3)).total(heavy(limit=10**7)).entropic, 1e-7),
    "severity's sf": lambda: partial(heavy().sf, np.arange(3e6)),
    "severity's pmf": lambda: partial(heavy().pmf, np.arange(3e6)),
    "severity of a sample": lambda: partial(Severity.from_sample, np.arange(2e7), 0.7),
    "supermodular order": lambda: partial(
        mpmrf.supermodular_order, big(Tree.random(10**6, 0)), big(Tree.series(10**6))
    ),
}


@pytest.mark.parametrize("name", LONG_CALLS)
def test_a_long_call_reports_progress_and_can_be_cancelled(name):
    """Ctrl-C is looked for at the same places. The benchmarks measure how far apart they are."""
    call, reports = LONG_CALLS[name](), []

    def progress(stage, fraction):
        reports.append((stage, fraction))
        return len(reports) < 2

    with mpmrf.options(threads=1, progress=progress), pytest.raises(mpmrf.Cancelled):
        call()
    assert len(reports) == 2
    assert all(stage and 0 <= fraction <= 1 for stage, fraction in reports)


def test_ctrl_c_stops_a_query_and_leaves_the_total_usable():
    model = big(Tree.series(100_000), alpha=0.99)
    total, points = model.total(), np.linspace(1e4, 1e6, 10_000).round()
    ctrl_c = threading.Timer(0.2, signal.raise_signal, [signal.SIGINT])
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell may have unset it.
    try:
        ctrl_c.start()
        with pytest.raises(KeyboardInterrupt) as caught:
            total.conditional_means(points, [0])
    finally:
        ctrl_c.cancel()
        signal.signal(signal.SIGINT, handler)
    assert any("report_progress" in entry.name for entry in caught.traceback)
    assert total.tail_value_at_risk(0.99) == model.total().tail_value_at_risk(0.99)


def test_threads_can_share_a_severity_that_calls_back_into_python():
    model, severity = big(Tree.star(4)), heavy()
    queries = [
        lambda severity: model.total(severity).sf(9000),
        lambda severity: model.total(severity).rvs(1000, 1).sum(),
        lambda severity: model.total(severity).entropic(0.1),
        lambda severity: model.total(severity).pgf(0.5),
        lambda severity: severity.sf(np.arange(10**5)).sum(),
    ] * 2
    with ThreadPoolExecutor(len(queries)) as pool:
        shared = list(pool.map(lambda query: query(severity), queries))
    assert shared == [query(heavy()) for query in queries]


INHERITED = big(Tree.random(20_000, 1)).total()


def query_on_threads():
    with mpmrf.options(threads=3):
        fresh = INHERITED.model.total().tvar_contributions(0.99)
        return [INHERITED.sf(21_000), fresh.sum(), INHERITED.rvs(100, 1).sum()]


@linux_only
@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
def test_a_forked_child_can_use_threads_and_its_parents_objects():
    expected = query_on_threads()
    assert in_new_process(query_on_threads, "fork") == expected


class Hooked:
    """The law of `heavy`, whose sf calls `hook` once, the next time after it is set."""

    hook = None

    def sf(self, x):
        hook, self.hook = self.hook, None
        if hook:
            hook()
        return stats.pareto.sf(x, 1.2, scale=10)


def loss_answers(total, severity):
    return [total.tail_value_at_risk(0.9), total.sf(5000), total.pgf(0.5), severity.sf(99)]


@linux_only
@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
@pytest.mark.parametrize("busy", ["total", "severity"])
def test_a_forked_child_can_use_what_another_thread_was_querying(busy):
    model, law = big(Tree.series(3)), Hooked()
    expected = loss_answers(model.total(heavy()), heavy())
    severity = Severity.from_distribution(law, 1)
    total = model.total(severity)
    paused, resumed = threading.Event(), threading.Event()
    law.hook = lambda: (paused.set(), resumed.wait())
    child = multiprocessing.get_context("fork").Process(
        target=lambda: sys.exit(loss_answers(total, severity) != expected)
    )
    with ThreadPoolExecutor(1) as pool:
        query = pool.submit(total.sf if busy == "total" else severity.sf, 5000)
        try:
            assert paused.wait(120)
            child.start()
        finally:
            resumed.set()
    child.join(120)
    child.kill()
    assert child.exitcode == 0
    assert query.result() > 0
    assert loss_answers(total, severity) == expected


def test_a_callback_that_queries_its_own_total_is_an_error_and_not_a_deadlock():
    law = Hooked()
    total = big(Tree.series(3)).total(Severity.from_distribution(law, 1))
    law.hook = partial(total.sf, 1)
    with pytest.raises(RuntimeError, match="callback"):
        total.sf(5000)
    assert total.sf(5000) == total.model.total(heavy()).sf(5000)


def run_out_of_memory():
    import resource

    model = big(Tree.random(10**6, 0))
    total = model.total()
    _, hard = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 2**20, hard))
    with mpmrf.options(max_memory=2**60, threads=2):
        for call in (
            lambda: Tree.series(10**9),
            lambda: model.rvs(10**4),
            lambda: model.cov(range(10**5)),
            lambda: total.tvar_contributions(0.99),
        ):
            with pytest.raises(MemoryError):
                call()
    resource.setrlimit(resource.RLIMIT_AS, (hard, hard))
    return total.tvar_contributions(0.99).sum(), total.tail_value_at_risk(0.99)


@linux_only
def test_a_failed_allocation_is_a_memory_error_and_harms_nothing():
    shares, tvar = in_new_process(run_out_of_memory)
    assert shares == pytest.approx(tvar, rel=1e-8)


@pytest.mark.parametrize(
    "call",
    [
        lambda model: model.cov(),
        lambda model: model.adjacency(),
        lambda model: model.rvs(10**5),
        lambda model: model.total().rvs(10**10),
        lambda model: model.total().expected_allocations(np.arange(10**5)),
        lambda model: Severity.from_sample([5e7, 5e7 + 1], 1),
    ],
)
def test_max_memory_refuses_a_vast_job_before_it_allocates(call):
    with mpmrf.options(max_memory=10**8), pytest.raises(mpmrf.LimitError, match="memory"):
        call(big(Tree.series(10**5)))


def growth_over_cycles():
    def cycle(i):
        model = MPMRF([("a", "b"), ("b", i)], 0.5, 0.5)
        total = model.total(None if i % 10 else Severity([0, 0.5, 0.5]))
        total.tvar_contributions(0.9)
        if i % 10 == 1:
            model.logpmf(model.rvs(2, i))
            with suppress(ValueError):
                MPMRF(model.tree, -1, 0)

    def resident_after(cycles):
        for i in range(cycles):
            cycle(i)
        gc.collect()
        return psutil.Process().memory_info().rss

    warm = resident_after(2000)
    return resident_after(100_000) - warm


def test_memory_stays_flat_over_100_000_cycles():
    assert in_new_process(growth_over_cycles) < 2**20  # The least leak of each cycle is 1.6 MB.
