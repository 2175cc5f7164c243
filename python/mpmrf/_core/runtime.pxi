# Errors, options and signals. Declare a C++ call `except +raise_error`, and pass it
# `current_options()` if it takes options: it can then be interrupted.

from cpython.exc cimport PyErr_CheckSignals, PyErr_Occurred
from libcpp.string cimport string
from libcpp.vector cimport vector

from mpmrf._base.errors import Cancelled, LimitError, VertexError
from mpmrf._base.options import CURRENT

cdef extern from "mpmrf/runtime.hpp" namespace "mpmrf" nogil:
    cdef cppclass Options:
        pass

cdef extern from "bridge.hpp" namespace "mpmrf::python":
    cdef cppclass Failure:
        const char* kind
        string message
        vector[Vertex] vertices

    Failure current_failure() except +
    Options make_options(unsigned, size_t, int (*)(const char*, size_t, double) except -1 nogil)

cdef dict ERRORS = {
    error.__name__: error
    for error in (Cancelled, LimitError, MemoryError, RuntimeError, ValueError)
}


cdef int raise_error() except -1:
    if PyErr_Occurred():  # Ctrl-C, or the progress callback's own exception, cancelled the call.
        return -1
    cdef Failure failure = current_failure()
    kind = failure.kind.decode()
    message = failure.message.decode("utf-8", "replace")
    raise VertexError(message, failure.vertices) if kind == "VertexError" else ERRORS[kind](message)


cdef int report_progress(const char* stage, size_t length, double fraction) except -1 with gil:
    PyErr_CheckSignals()
    progress = CURRENT.get().progress
    return progress is None or progress(stage[:length].decode(), fraction) is not False


cdef Options current_options() except *:
    threads, max_memory, _ = CURRENT.get()
    return make_options(threads, max_memory, report_progress)


cdef extern from "mpmrf/runtime.hpp" namespace "mpmrf" nogil:
    cdef cppclass StringView "std::string_view":
        const char* data()
        size_t size()

    cdef cppclass RuntimeInfo:
        StringView simd
        unsigned threads

    RuntimeInfo cpp_runtime_info "mpmrf::runtime_info"(const Options&) except +raise_error


def runtime_info():
    cdef RuntimeInfo info = cpp_runtime_info(current_options())
    return {"simd": info.simd.data()[:info.simd.size()].decode(), "threads": info.threads}


cdef extern from "bridge.hpp" namespace "mpmrf::python":
    void check_memory(const Options&, double, const char*, const char*) except +raise_error


def require_memory(double size, str what, str advice):
    """For the arrays that NumPy allocates and the core fills."""
    check_memory(current_options(), size, what.encode(), advice.encode())
