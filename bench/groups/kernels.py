"""The total's vector kernels on one core, against a loop of nothing but fused multiply-adds."""

import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from bench.harness import Result


def run() -> Iterator[Result]:
    """Build and run ``bench/kernels``, which needs CMake and GCC or Clang."""
    source = Path(__file__).parent.parent / "kernels"
    with tempfile.TemporaryDirectory() as build:
        for command in (["cmake", "-S", str(source), "-B", build], ["cmake", "--build", build]):
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        output = subprocess.check_output([Path(build, "kernels")], text=True)
    rates = {name: float(rate) for name, rate in (line.split("\t") for line in output.splitlines())}
    peak = rates.pop("peak")
    for name, rate in rates.items():
        times = f"{rate / 1e9:.1f} of {peak / 1e9:.1f} operations per ns"
        yield Result(name, 100 * rate / peak, None, None, unit="%", times=times)
