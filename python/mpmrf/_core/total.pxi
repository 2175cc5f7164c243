cimport cython
from libc.stdint cimport uint64_t
from libcpp.utility cimport move
from libcpp.vector cimport vector

cdef extern from "mpmrf/total.hpp" namespace "mpmrf" nogil:
    cdef cppclass CppClusters "mpmrf::Clusters":
        double rate() except +raise_error
        double mean() except +raise_error
        vector[double] pmf(Doubles, const Options&) except +raise_error

    cdef cppclass Sensitivities:
        Sensitivities()
        vector[double] lam
        vector[double] alpha
        double mixing

    cdef cppclass CppTotal "mpmrf::Total":
        double step()
        double mean() except +raise_error
        double var() except +raise_error
        double std() except +raise_error
        double pgf(double, const Options&) except +raise_error
        Complex complex_pgf "pgf"(Complex, const Options&) except +raise_error
        CppClusters clusters() except +raise_error
        vector[double] pmf(Doubles, const Options&) except +raise_error
        vector[double] cdf(Doubles, const Options&) except +raise_error
        vector[double] sf(Doubles, const Options&) except +raise_error
        vector[double] logpmf(Doubles, const Options&) except +raise_error
        vector[double] logcdf(Doubles, const Options&) except +raise_error
        vector[double] logsf(Doubles, const Options&) except +raise_error
        vector[double] ppf(Doubles, const Options&) except +raise_error
        vector[double] isf(Doubles, const Options&) except +raise_error
        vector[double] stop_loss(Doubles, const Options&) except +raise_error
        double value_at_risk(double, const Options&) except +raise_error
        double tail_value_at_risk(double, const Options&) except +raise_error
        double entropic_with(double, const Options&) except +raise_error
        vector[double] rvs(size_t, uint64_t, uint64_t, const Options&) except +raise_error
        vector[double] expected_allocations(Doubles, Vertices, const Options&) except +raise_error
        vector[double] conditional_means(Doubles, Vertices, const Options&) except +raise_error
        vector[double] tvar_contributions(double, const Options&) except +raise_error
        Sensitivities tvar_sensitivities(double, const Options&) except +raise_error
        vector[double] mean_contributions(const Options&) except +raise_error
        vector[double] cov_contributions() except +raise_error
        CppTotal ceded(const vector[CppLayer]&, const Options&) except +raise_error
        CppTotal net(const vector[CppLayer]&, const Options&) except +raise_error
        double premium(const CppLayer&, const Options&) except +raise_error
        double exhaustion(const CppLayer&, const Options&) except +raise_error
        CppLargest largest() except +raise_error
        double price(const CppDistortion&, const Options&) except +raise_error
        vector[double] price_contributions(const CppDistortion&, const Options&) except +raise_error

    CppTotal make_total "mpmrf::Total::within"(
        const CppModel&, const vector[CppSeverity]&, double, const Options&
    ) except +raise_error


# Every query releases the GIL, even a cheap one: it may wait for a thread that is computing, and
# that thread needs the GIL to report its progress.
@cython.final
cdef class Total:
    cdef CppTotal cpp
    cdef object owner  # It keeps alive the survival functions that C++ borrows.

    @staticmethod
    def create(Model model not None, Severity severity not None, double rtol):
        """`severity` holds none, one for all vertices, or one for each."""
        cdef Total self = Total.__new__(Total)
        self.owner = severity
        options = current_options()
        with nogil:
            self.cpp = make_total(model.cpp, severity.each, rtol, options)
        return self

    def step(self):
        return self.cpp.step()

    def mean(self):
        with nogil:
            value = self.cpp.mean()
        return value

    def var(self):
        with nogil:
            value = self.cpp.var()
        return value

    def std(self):
        with nogil:
            value = self.cpp.std()
        return value

    def pgf(self, double t):
        options = current_options()
        with nogil:
            value = self.cpp.pgf(t, options)
        return value

    def complex_pgf(self, Complex t):
        options = current_options()
        with nogil:
            value = self.cpp.complex_pgf(t, options)
        return value

    def cluster_rate(self):
        with nogil:
            value = self.cpp.clusters().rate()
        return value

    def cluster_mean(self):
        with nogil:
            value = self.cpp.clusters().mean()
        return value

    def cluster_pmf(self, const double[::1] x):
        options = current_options()
        with nogil:
            values = self.cpp.clusters().pmf(as_doubles(x), options)
        return take_doubles(move(values))

    def pmf(self, const double[::1] x):
        options = current_options()
        with nogil:
            values = self.cpp.pmf(as_doubles(x), options)
        return take_doubles(move(values))

    def cdf(self, const double[::1] x):
        options = current_options()
        with nogil:
            values = self.cpp.cdf(as_doubles(x), options)
        return take_doubles(move(values))

    def sf(self, const double[::1] x):
        options = current_options()
        with nogil:
            values = self.cpp.sf(as_doubles(x), options)
        return take_doubles(move(values))

    def logpmf(self, const double[::1] x):
        options = current_options()
        with nogil:
            values = self.cpp.logpmf(as_doubles(x), options)
        return take_doubles(move(values))

    def logcdf(self, const double[::1] x):
        options = current_options()
        with nogil:
            values = self.cpp.logcdf(as_doubles(x), options)
        return take_doubles(move(values))

    def logsf(self, const double[::1] x):
        options = current_options()
        with nogil:
            values = self.cpp.logsf(as_doubles(x), options)
        return take_doubles(move(values))

    def ppf(self, const double[::1] x):
        options = current_options()
        with nogil:
            values = self.cpp.ppf(as_doubles(x), options)
        return take_doubles(move(values))

    def isf(self, const double[::1] x):
        options = current_options()
        with nogil:
            values = self.cpp.isf(as_doubles(x), options)
        return take_doubles(move(values))

    def stop_loss(self, const double[::1] x):
        options = current_options()
        with nogil:
            values = self.cpp.stop_loss(as_doubles(x), options)
        return take_doubles(move(values))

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

    def entropic(self, double rho):
        options = current_options()
        with nogil:
            value = self.cpp.entropic_with(rho, options)
        return value

    def rvs(self, size_t size, uint64_t seed, uint64_t start):
        options = current_options()
        with nogil:
            values = self.cpp.rvs(size, seed, start, options)
        return take_doubles(move(values))

    def expected_allocations(self, const double[::1] x, const Vertex[::1] vertices):
        options = current_options()
        with nogil:
            values = self.cpp.expected_allocations(as_doubles(x), as_vertices(vertices), options)
        return take_doubles(move(values))

    def conditional_means(self, const double[::1] x, const Vertex[::1] vertices):
        options = current_options()
        with nogil:
            values = self.cpp.conditional_means(as_doubles(x), as_vertices(vertices), options)
        return take_doubles(move(values))

    def tvar_contributions(self, double level):
        options = current_options()
        with nogil:
            values = self.cpp.tvar_contributions(level, options)
        return take_doubles(move(values))

    def tvar_sensitivities(self, double level):
        options = current_options()
        with nogil:
            values = self.cpp.tvar_sensitivities(level, options)
        return take_doubles(move(values.lam)), take_doubles(move(values.alpha)), values.mixing

    def mean_contributions(self):
        options = current_options()
        with nogil:
            values = self.cpp.mean_contributions(options)
        return take_doubles(move(values))

    def cov_contributions(self):
        with nogil:
            values = self.cpp.cov_contributions()
        return take_doubles(move(values))

    def under(self, layers, bint net):
        cdef vector[CppLayer] copies = as_layers(layers)
        cdef Total other = Total.__new__(Total)
        other.owner = self.owner
        options = current_options()
        with nogil:
            if net:
                other.cpp = self.cpp.net(copies, options)
            else:
                other.cpp = self.cpp.ceded(copies, options)
        return other

    def premium(self, Layer layer not None):
        options = current_options()
        with nogil:
            value = self.cpp.premium(layer.cpp, options)
        return value

    def exhaustion(self, Layer layer not None):
        options = current_options()
        with nogil:
            value = self.cpp.exhaustion(layer.cpp, options)
        return value

    def price(self, Distortion distortion not None):
        options = current_options()
        with nogil:
            value = self.cpp.price(distortion.cpp, options)
        return value

    def price_contributions(self, Distortion distortion not None):
        options = current_options()
        with nogil:
            values = self.cpp.price_contributions(distortion.cpp, options)
        return take_doubles(move(values))
