"""Fails unless a Linux wheel holds what its users need, and exports only its init symbol."""

import subprocess
import sys
import tempfile
import zipfile
from fnmatch import filter as matching

EXTENSION = "mpmrf/_core/_native.abi3.so"
REQUIRED = [
    EXTENSION,
    "mpmrf/py.typed",
    "mpmrf/_report/page.html",
    "mpmrf/_core/_native.pyi",
    "*.dist-info/licenses/LICENSE",
    "*.dist-info/licenses/licenses/pocketfft.txt",
    "*.dist-info/licenses/licenses/xsimd.txt",
]
UNWANTED = ["*.[ch]pp", "*.pyx", "*.px[di]", "*.a", "*.pyc", "mpmrf.libs/?*"]

path = sys.argv[1]
with zipfile.ZipFile(path) as wheel, tempfile.TemporaryDirectory() as folder:
    names = wheel.namelist()
    command = ["nm", "--dynamic", "--defined-only", "-j", wheel.extract(EXTENSION, folder)]
    exported = subprocess.check_output(command, text=True).split()

faults = [f"lacks {pattern}" for pattern in REQUIRED if not matching(names, pattern)]
faults += [f"holds {name}" for pattern in UNWANTED for name in matching(names, pattern)]
if exported != ["PyInit__native"]:
    faults.append(f"exports {exported}")
if "-cp311-abi3-manylinux" not in path:
    faults.append("has the wrong tags")
print(path.rpartition("/")[2], "; ".join(faults) or "is in order")
sys.exit(bool(faults))
