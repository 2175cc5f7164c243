"""Dask arrays of samples, on one process and on a cluster of processes on loopback."""

import os
import signal
import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, Event, LocalCluster, wait

import mpmrf
from mpmrf import MPMRF, Tree
from mpmrf.distributed import rvs

MODEL = MPMRF(Tree.random(7, rng=0), lam=2.0, alpha=0.6)


@pytest.mark.parametrize(
    ("size", "chunks"),
    [
        *[(100, chunks) for chunks in (1, 7, 100, 1000, -1, "auto", "1 KiB", ((3, 0, 97),))],
        *[(100, chunks) for chunks in ((30, -1), (30, 2), [50])],
        *[
            ((4, 5, 6), chunks)
            for chunks in (2, (3, -1, -1), (3, 2, -1), (-1, -1, 4), (1, 2, 3, 4))
        ],
        (None, "auto"),
        (0, "auto"),
        ((3, 0), 2),
    ],
)
def test_any_chunking_gives_the_models_own_rows(size, chunks):
    sample = rvs(MODEL, size, 5, chunks, start=11, dtype=np.int16)
    expected = MODEL.rvs(size, 5, start=11, dtype=np.int16)
    assert (sample.shape, sample.dtype) == (expected.shape, expected.dtype)
    np.testing.assert_array_equal(sample.compute(), expected, strict=True)


def test_only_the_chunks_that_are_asked_for_are_drawn():
    sample = rvs(MODEL, (10**6, 10**6), 1, chunks=(10**6 // 50, 10**6 // 50))
    assert sample.nbytes == 56 * 10**12
    sample = rvs(MODEL, 10**9, 1, chunks=10**5)
    np.testing.assert_array_equal(sample[-3:].compute(), MODEL.rvs(3, 1, start=10**9 - 3))


def test_the_seed_is_fixed_by_the_call():
    sample = rvs(MODEL, 50, np.random.default_rng(3), chunks=9)
    np.testing.assert_array_equal(sample.compute(), MODEL.rvs(50, np.random.default_rng(3)))
    first, second = rvs(MODEL, 50, chunks=9), rvs(MODEL, 50, chunks=9)
    np.testing.assert_array_equal(first.compute(), first.compute())
    assert (first != second).any().compute()


def test_two_models_do_not_mix_in_one_graph():
    other = MPMRF(MODEL.tree, 3.0, 0.1)
    difference = rvs(MODEL, 20, 1, chunks=5) - rvs(other, 20, 1, chunks=5)
    np.testing.assert_array_equal(difference.compute(), MODEL.rvs(20, 1) - other.rvs(20, 1))


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"model": MODEL.total()}, TypeError, "must be an MPMRF, not Total"),
        ({"model": MPMRF([(0, 1)], 1e20, 0)}, mpmrf.LimitError, "1e"),
        ({"size": -1}, ValueError, "size is -1"),
        ({"size": (2**40, 2**40)}, ValueError, "number of rows"),
        ({"dtype": complex}, TypeError, "dtype is complex128"),
        ({"chunks": (1, 2, 3)}, ValueError, "chunks has 3 entries"),
        ({"chunks": 0}, ValueError, "chunks is 0"),
        ({"chunks": 2.5}, TypeError, "chunks is 2.5"),
    ],
)
def test_bad_arguments_fail_before_anything_is_computed(arguments, error, message):
    with pytest.raises(error, match=message):
        rvs(**{"model": MODEL, "size": 10, "rng": 1} | arguments)


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "dask.array", None)
    with pytest.raises(ImportError, match="extra 'dask'"):
        rvs(MODEL, 10, 1)


@dataclass(frozen=True)
class Witness:
    """A label that notes each process that unpickles it."""

    log: str

    def __reduce__(self):
        return arrive, (self.log,)


def arrive(log):
    with Path(log).open("a") as file:
        print(os.getpid(), file=file)
    return Witness(log)


@pytest.fixture(scope="module")
def client():
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    )
    with cluster, Client(cluster) as client:
        yield client


def test_each_worker_gets_the_model_once(client, tmp_path):
    log = tmp_path / "arrivals"
    model = MPMRF([(Witness(str(log)), v) for v in range(20)], 2.0, 0.5)
    sums = rvs(model, 400_000, 1, chunks=4000).sum(axis=1)
    np.testing.assert_array_equal(sums.compute(), model.total().rvs(400_000, 1))
    arrivals = Counter(map(int, log.read_text().split()))
    assert [arrivals[pid] for pid in client.run(os.getpid).values()] == [1, 1]


def test_a_worker_killed_halfway_changes_nothing(client):
    expected = MODEL.rvs(1_000_000, 2)
    gate = Event()

    def held(block, block_id):
        if block_id[0] >= 20:
            gate.wait(timeout=60)
        return block

    sample = rvs(MODEL, len(expected), 2, chunks=25_000)
    blocks = sample.map_blocks(held, meta=expected[:0]).to_delayed().ravel()
    done = client.compute(list(blocks[:20]))
    wait(done)
    pending = client.compute(list(blocks[20:]))
    victim = client.who_has(done[:1])[done[0].key][0]
    os.kill(client.run(os.getpid)[victim], getattr(signal, "SIGKILL", signal.SIGTERM))
    assert not any(future.done() for future in pending)
    gate.set()
    wait(pending, timeout=60)
    np.testing.assert_array_equal(np.concatenate(client.gather(done + pending)), expected)
    assert victim not in client.nthreads()
