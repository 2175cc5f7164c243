cimport cython
from libc.stdint cimport int64_t, uint64_t
from libcpp.optional cimport optional
from libcpp.utility cimport move
from libcpp.vector cimport vector

cdef extern from "mpmrf/given.hpp" namespace "mpmrf" nogil:
    cdef cppclass CppGiven "mpmrf::Given":
        const CppModel& model()
        double log_probability()
        vector[double] mean(const Options&) except +raise_error
        vector[double] pmf(Vertex, Doubles, const Options&) except +raise_error
        void rvs_into(OutIntegers, uint64_t, uint64_t, const Options&) except +raise_error
        CppEstimate total(
            const vector[CppSeverity]&, optional[size_t], uint64_t, const Options&
        ) except +raise_error

    CppGiven make_given "mpmrf::Given"(
        const CppModel&, Vertices, Integers, const Options&
    ) except +raise_error


@cython.final
cdef class Given:
    cdef CppGiven cpp

    def __init__(self, Model model not None, const Vertex[::1] vertices, const int64_t[::1] counts):
        options = current_options()
        with nogil:
            self.cpp = make_given(
                model.cpp, as_vertices(vertices), Integers(&counts[0], counts.shape[0]), options
            )

    def size(self):
        return self.cpp.model().size()

    def log_probability(self):
        return self.cpp.log_probability()

    def mean(self):
        options = current_options()
        with nogil:
            values = self.cpp.mean(options)
        return take_doubles(move(values))

    def pmf(self, Vertex vertex, const double[::1] k):
        options = current_options()
        with nogil:
            values = self.cpp.pmf(vertex, as_doubles(k), options)
        return take_doubles(move(values))

    def rvs_into(self, int64_t[::1] out, uint64_t seed, uint64_t start):
        options = current_options()
        with nogil:
            self.cpp.rvs_into(OutIntegers(&out[0], out.shape[0]), seed, start, options)

    def total(self, Severity severity not None, size, uint64_t seed):
        cdef optional[size_t] periods = optional[size_t]()
        if size is not None:
            periods = <size_t>size
        options = current_options()
        with nogil:
            estimate = self.cpp.total(severity.each, periods, seed, options)
        return wrap_estimate(estimate, severity)
