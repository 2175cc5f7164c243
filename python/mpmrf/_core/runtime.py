"""What the library has found out about the machine."""

from typing import TypedDict

from mpmrf._core import _native


class RuntimeInfo(TypedDict):
    simd: str
    threads: int


def runtime_info() -> RuntimeInfo:
    """The instruction set in use (``"simd"``) and the most ``"threads"`` that a call would use.

    The instruction set is the best of ``"baseline"``, ``"avx2"`` and ``"avx512"`` that the
    processor has, capped by ``MPMRF_SIMD``.
    """
    return _native.runtime_info()
