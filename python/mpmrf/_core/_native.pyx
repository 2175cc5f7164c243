# cython: language_level=3, cpp_locals=True, boundscheck=False, wraparound=False
# cython: auto_pickle=False, binding=False
"""Converts, releases the GIL, calls C++ and returns. Vertices are indices here, never labels."""

include "arrays.pxi"
include "runtime.pxi"
include "tree.pxi"
include "model.pxi"
include "severity.pxi"
include "contracts.pxi"
include "largest.pxi"
include "total.pxi"
include "table.pxi"
include "portfolio.pxi"
include "given.pxi"
include "parts.pxi"
include "orders.pxi"
include "fit.pxi"
include "events.pxi"
