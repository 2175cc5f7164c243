cimport cython

cdef extern from "mpmrf/total.hpp" namespace "mpmrf" nogil:
    cdef cppclass CppLargest "mpmrf::Largest":
        double cdf(double, const Options&) except +raise_error
        double sf(double, const Options&) except +raise_error
        double ppf(double, const Options&) except +raise_error
        double isf(double, const Options&) except +raise_error
        double value_at_risk(double, const Options&) except +raise_error
        double tail_value_at_risk(double, const Options&) except +raise_error


@cython.final
cdef class Largest:
    cdef CppLargest cpp
    cdef Total total  # It keeps alive what C++ borrows.

    def __cinit__(self, Total total not None):
        self.total = total
        self.cpp = total.cpp.largest()

    def cdf(self, double x):
        options = current_options()
        with nogil:
            value = self.cpp.cdf(x, options)
        return value

    def sf(self, double x):
        options = current_options()
        with nogil:
            value = self.cpp.sf(x, options)
        return value

    def ppf(self, double q):
        options = current_options()
        with nogil:
            value = self.cpp.ppf(q, options)
        return value

    def isf(self, double q):
        options = current_options()
        with nogil:
            value = self.cpp.isf(q, options)
        return value

    def value_at_risk(self, double level):
        options = current_options()
        with nogil:
            value = self.cpp.value_at_risk(level, options)
        return value

    def tail_value_at_risk(self, double level):
        options = current_options()
        with nogil:
            value = self.cpp.tail_value_at_risk(level, options)
        return value
