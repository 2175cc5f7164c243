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
    CppSeverity cpp_stepless_sample "mpmrf::Severity::stepless_sample"(
        const Sample&, const Terms&, const Options&
    ) except +raise_error

cdef extern from "bridge.hpp" namespace "mpmrf::python" nogil:
    CppSeverity make_severity(Doubles, double, const Options&) except +raise_error
    Terms make_terms(double, double, int)
    Survival make_survival(
        void*, int (*)(void*, const double*, double*, size_t) except -1 nogil
    ) except +
    vector[CppSeverity] make_stepless(
        void*,
        int (*)(void*, const size_t*, size_t, const double*, double*, size_t) except -1 nogil,
        Doubles, Doubles, Doubles, Doubles, const Options&,
    ) except +raise_error


cdef int call_survival(void* function, const double* x, double* sf, size_t n) except -1 with gil:
    cdef vector[double] points = vector[double]()
    points.assign(x, x + n)
    cdef const double[::1] values = (<object>function)(take_doubles(move(points)))
    memcpy(sf, &values[0], min(n, <size_t>values.shape[0]) * sizeof(double))
    return 0


cdef int call_survivals(
    void* function, const size_t* laws, size_t rows, const double* x, double* sf, size_t n
) except -1 with gil:
    cdef vector[Vertex] indices = vector[Vertex]()
    cdef vector[double] points = vector[double]()
    indices.assign(laws, laws + rows)
    points.assign(x, x + n)
    cdef const double[::1] values = (<object>function)(
        take_vertices(move(indices)), take_doubles(move(points)).reshape(rows, -1)
    ).reshape(-1)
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


cdef object tail_fields(optional[ParetoTail] fitted):
    if not fitted.has_value():
        return None
    tail = &fitted.value()
    return tail.threshold, tail.shape, tail.scale, tail.probability


@cython.final
cdef class Severity:
    """One severity, or one for each vertex."""

    cdef vector[CppSeverity] each
    cdef object survival  # C++ only borrows it, so whoever copies `each` must keep this object.

    def __cinit__(self):
        self.each = vector[CppSeverity]()

    @staticmethod
    def joined(list parts not None):
        cdef Severity self = Severity.__new__(Severity)
        self.survival = parts
        for part in parts:
            self.each.push_back((<Severity?>part).each.at(0))
        return self

    @staticmethod
    def stepless(
        survivals,
        const double[::1] deductibles,
        const double[::1] limits,
        const double[::1] lows,
        const double[::1] highs,
    ):
        """The arrays have one length."""
        cdef Severity self = Severity.__new__(Severity)
        options = current_options()
        with nogil:
            self.each = make_stepless(
                <void*>survivals, call_survivals, as_doubles(deductibles), as_doubles(limits),
                as_doubles(lows), as_doubles(highs), options,
            )
        return self

    @staticmethod
    def from_pmf(const double[::1] pmf, double step):
        cdef Severity self = Severity.__new__(Severity)
        options = current_options()
        with nogil:
            self.each.push_back(make_severity(as_doubles(pmf), step, options))
        return self

    @staticmethod
    def from_distribution(survival, double step, double deductible, double limit, int method):
        cdef Severity self = Severity.__new__(Severity)
        self.survival = survival
        function = make_survival(<void*>survival, call_survival)
        options = current_options()
        with nogil:
            self.each.push_back(cpp_from_distribution(
                function, step, make_terms(deductible, limit, method), options
            ))
        return self

    @staticmethod
    def from_sample(
        const double[::1] losses,
        step,
        double deductible,
        double limit,
        int method,
        const double[::1] weights=None,
        tail_above=None,
    ):
        cdef Severity self = Severity.__new__(Severity)
        sample = as_sample(losses, weights, tail_above)
        terms = make_terms(deductible, limit, method)
        cdef bint stepless = step is None
        cdef double size = 0 if stepless else step
        options = current_options()
        with nogil:
            if stepless:
                self.each.push_back(cpp_stepless_sample(sample, terms, options))
            else:
                self.each.push_back(cpp_from_claims(sample, size, terms, options))
        return self

    def step(self):
        return self.each[0].step()

    def __len__(self):
        return self.each.size()

    def moments(self, bint variance):
        cdef vector[double] values = vector[double](self.each.size())
        for i in range(self.each.size()):
            values[i] = self.each[i].var() if variance else self.each[i].mean()
        return take_doubles(move(values))

    def suggested_step(self, size_t i):
        return self.each[i].suggested_step().value_or(0.0)

    def guessed_above(self, size_t i):
        return self.each[i].guessed_above().value_or(0.0)

    def tail(self):
        return tail_fields(self.each[0].tail())

    def pmf(self, size_t i, const double[::1] x):
        options = current_options()
        with nogil:
            values = self.each[i].pmf_with(as_doubles(x), options)
        return take_doubles(move(values))

    def sf(self, size_t i, const double[::1] x):
        options = current_options()
        with nogil:
            values = self.each[i].sf_with(as_doubles(x), options)
        return take_doubles(move(values))
