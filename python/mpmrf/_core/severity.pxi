cimport cython
from libc.string cimport memcpy
from libcpp.optional cimport optional
from libcpp.utility cimport move
from libcpp.vector cimport vector

cdef extern from "mpmrf/severity.hpp" namespace "mpmrf" nogil:
    cdef cppclass Terms:
        pass

    cdef cppclass Sample:
        Sample()
        Doubles losses
        Doubles weights
        optional[double] tail_above

    cdef cppclass ParetoTail:
        double threshold
        double shape
        double scale
        double probability

    cdef cppclass Survival "mpmrf::Severity::Survival":
        pass

    cdef cppclass CppSeverity "mpmrf::Severity":
        double step()
        double mean()
        double var()
        vector[double] pmf_with(Doubles, const Options&) except +raise_error
        vector[double] sf_with(Doubles, const Options&) except +raise_error
        optional[double] suggested_step()
        optional[double] guessed_above()
        optional[ParetoTail] tail()

    CppSeverity cpp_from_distribution "mpmrf::Severity::from_distribution"(
        Survival, double, const Terms&, const Options&
    ) except +raise_error
    CppSeverity cpp_from_claims "mpmrf::Severity::from_claims"(
        const Sample&, double, const Terms&, const Options&
    ) except +raise_error

cdef extern from "bridge.hpp" namespace "mpmrf::python" nogil:
    CppSeverity make_severity(Doubles, double, const Options&) except +raise_error
    Terms make_terms(double, double, int)
    Survival make_survival(
        void*, int (*)(void*, const double*, double*, size_t) except -1 nogil
    ) except +


cdef int call_survival(void* function, const double* x, double* sf, size_t n) except -1 with gil:
    cdef vector[double] points = vector[double]()
    points.assign(x, x + n)
    cdef const double[::1] values = (<object>function)(take_doubles(move(points)))
    memcpy(sf, &values[0], min(n, <size_t>values.shape[0]) * sizeof(double))
    return 0


cdef Sample as_sample(const double[::1] losses, const double[::1] weights, tail_above) except *:
    cdef Sample sample = Sample()
    sample.losses = as_doubles(losses)
    if weights is not None:
        sample.weights = as_doubles(weights)
    if tail_above is not None:
        sample.tail_above = <double>tail_above
    return sample


@cython.final
cdef class Severity:
    cdef CppSeverity cpp
    cdef object survival  # C++ only borrows it, so whoever copies `cpp` must keep this object.

    @staticmethod
    def from_pmf(const double[::1] pmf, double step):
        cdef Severity self = Severity.__new__(Severity)
        options = current_options()
        with nogil:
            self.cpp = make_severity(as_doubles(pmf), step, options)
        return self

    @staticmethod
    def from_distribution(survival, double step, double deductible, double limit, int method):
        cdef Severity self = Severity.__new__(Severity)
        self.survival = survival
        function = make_survival(<void*>survival, call_survival)
        options = current_options()
        with nogil:
            self.cpp = cpp_from_distribution(
                function, step, make_terms(deductible, limit, method), options
            )
        return self

    @staticmethod
    def from_sample(
        const double[::1] losses,
        double step,
        double deductible,
        double limit,
        int method,
        const double[::1] weights=None,
        tail_above=None,
    ):
        cdef Severity self = Severity.__new__(Severity)
        sample = as_sample(losses, weights, tail_above)
        options = current_options()
        with nogil:
            self.cpp = cpp_from_claims(sample, step, make_terms(deductible, limit, method), options)
        return self

    def step(self):
        return self.cpp.step()

    def mean(self):
        return self.cpp.mean()

    def var(self):
        return self.cpp.var()

    def suggested_step(self):
        return self.cpp.suggested_step().value_or(0.0)

    def guessed_above(self):
        return self.cpp.guessed_above().value_or(0.0)

    def tail(self):
        fitted = self.cpp.tail()
        if not fitted.has_value():
            return None
        tail = &fitted.value()
        return tail.threshold, tail.shape, tail.scale, tail.probability

    def pmf(self, const double[::1] x):
        options = current_options()
        with nogil:
            values = self.cpp.pmf_with(as_doubles(x), options)
        return take_doubles(move(values))

    def sf(self, const double[::1] x):
        options = current_options()
        with nogil:
            values = self.cpp.sf_with(as_doubles(x), options)
        return take_doubles(move(values))
