"""Options, the environment variables, and what an import loads."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import mpmrf

SIMD = ["baseline", "avx2", "avx512"]


def run(code, **variables):
    environment = {k: v for k, v in os.environ.items() if not k.startswith("MPMRF_")} | variables
    command = [sys.executable, "-c", f"import mpmrf, os, sys\n{code}"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    return (done.stdout or done.stderr).strip().splitlines()[-1]


def threads():
    return mpmrf.runtime_info()["threads"]


def test_options_nest_and_stay_on_their_thread():
    default = threads()
    with mpmrf.options(threads=default + 5):
        with mpmrf.options(max_memory=1e9), ThreadPoolExecutor(1) as pool:
            assert threads() == default + 5
            assert pool.submit(threads).result() == default
        with pytest.raises(KeyError), mpmrf.options(threads=1):
            raise KeyError
        assert threads() == default + 5
    assert threads() == default


def test_the_environment_sets_the_threads_and_caps_the_instruction_set():
    show = "print(*mpmrf.runtime_info().values())"
    best = SIMD.index(run(show).split()[0])
    for cap, name in enumerate(SIMD):
        assert run(show, MPMRF_SIMD=name, MPMRF_NUM_THREADS="7") == f"{SIMD[min(cap, best)]} 7"


@pytest.mark.parametrize(("name", "value"), [("MPMRF_SIMD", "sse9"), ("MPMRF_NUM_THREADS", "2x")])
def test_a_bad_variable_is_named(name, value):
    assert run("mpmrf.runtime_info()", **{name: value}).startswith(
        f"ValueError: {name} is '{value}'"
    )


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs an affinity mask")
def test_threads_follow_the_affinity_mask():
    pin = "os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])"
    assert run(f"{pin}; print(mpmrf.runtime_info()['threads'])") == "1"


def test_an_import_loads_no_optional_package():
    optional = {"dask", "networkx", "numpy.random", "openpyxl", "pandas", "rich", "scipy"}
    loaded = run("print(*sys.modules)").split()
    assert "mpmrf._sources.model" in loaded
    assert "mpmrf._files" not in loaded
    by_numpy = subprocess.check_output(
        [sys.executable, "-c", "import numpy, sys; print(*sys.modules)"], text=True
    )
    assert optional & set(loaded) <= set(by_numpy.split())
