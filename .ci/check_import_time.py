"""Fails if `import mpmrf` takes more than 1.3 times as long as `import numpy`.

Both are timed in the same fresh process, so that a busy machine slows them alike.
"""

import statistics
import subprocess
import sys

PROBE = """
from time import perf_counter
start = perf_counter()
import numpy
middle = perf_counter()
import mpmrf
print((perf_counter() - start) / (middle - start))
"""

ratio = statistics.median(
    float(subprocess.check_output([sys.executable, "-I", "-c", PROBE])) for _ in range(21)
)
print(f"import mpmrf takes {ratio:.2f} times as long as import numpy")
sys.exit(ratio > 1.3)
