cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libcpp.optional cimport optional
from libcpp.utility cimport move
from libcpp.vector cimport vector

cdef extern from "mpmrf/programme.hpp" namespace "mpmrf" nogil:
    cdef struct StandardErrors:
        double value_at_risk
        double tail_value_at_risk
        double mean

    cdef cppclass CppEstimate "mpmrf::Estimate":
        size_t size()
        double mean() except +raise_error
        double std() except +raise_error
        vector[double] sf(Doubles) except +raise_error
        double value_at_risk(double) except +raise_error
        double tail_value_at_risk(double) except +raise_error
        double price(const CppDistortion&) except +raise_error
        StandardErrors standard_error(double) except +raise_error
        vector[double] mean_contributions(const Options&) except +raise_error
        vector[double] tvar_contributions(double, const Options&) except +raise_error

    cdef cppclass CppProgramme "mpmrf::Programme":
        pass

    cdef cppclass CppSampling "mpmrf::Sampling":
        CppSampling()
        double level
        double rtol
        optional[size_t] size
        uint64_t seed

    cdef struct LayerFigures:
        double mean_recovery
        double mean_reinstatement_premium
        double chance_hit
        double chance_used_up

    cdef cppclass CppOutcome "mpmrf::Outcome":
        CppEstimate gross
        CppEstimate ceded
        CppEstimate net
        CppEstimate cost
        vector[LayerFigures] layers
        vector[LayerFigures] layer_errors

    cdef cppclass PeriodEvents:
        PeriodEvents()
        vector[int64_t] period
        vector[int64_t] event
        vector[Vertex] site
        vector[Vertex] peril
        vector[double] loss

    cdef struct Comparison:
        double mean_cost
        double value_at_risk
        double tail_value_at_risk
        double capital_saved
        StandardErrors standard_error

    CppProgramme make_programme "mpmrf::Programme"(vector[vector[CppLayer]]) except +raise_error
    CppOutcome cpp_reinsure "mpmrf::reinsure"(
        const CppTotal&, const CppProgramme&, const CppSampling&, const Options&
    ) except +raise_error
    vector[double] cpp_reinsure_part "mpmrf::detail::reinsure_part"(
        const CppTotal&, const CppProgramme&, const CppSampling&, uint64_t, size_t, const Options&
    ) except +raise_error
    CppOutcome cpp_join_parts "mpmrf::detail::join_parts"(
        const CppTotal&, const CppProgramme&, const CppSampling&, Doubles, const Options&
    ) except +raise_error
    CppOutcome cpp_burning_cost "mpmrf::burning_cost"(
        PeriodEvents, vector[double], size_t, size_t, const CppProgramme&, const Options&
    ) except +raise_error
    PeriodEvents cpp_events "mpmrf::events"(
        const CppTotal&, size_t, uint64_t, uint64_t, const Options&
    ) except +raise_error
    vector[Comparison] cpp_compare "mpmrf::compare"(
        const CppTotal&, const vector[CppProgramme]&, const CppSampling&, const Options&
    ) except +raise_error
    vector[double] cpp_best_cover "mpmrf::best_cover"(
        const CppTotal&, const vector[CppLayer]&, double, const CppSampling&, const Options&
    ) except +raise_error
    CppEstimate cpp_given "mpmrf::given"(
        const CppTotal&, const vector[SiteShare]&, double, uint64_t, const Options&
    ) except +raise_error
    bint cpp_exact_is_quick "mpmrf::detail::exact_is_quick"(
        const CppTotal&, const vector[CppLayer]&, const Options&
    ) except +raise_error


@cython.final
cdef class Estimate:
    cdef CppEstimate cpp
    cdef object owner  # It keeps alive the survival functions that C++ borrows.

    def size(self):
        return self.cpp.size()

    def mean(self):
        return self.cpp.mean()

    def std(self):
        return self.cpp.std()

    def sf(self, const double[::1] x):
        with nogil:
            values = self.cpp.sf(as_doubles(x))
        return take_doubles(move(values))

    def value_at_risk(self, double level):
        with nogil:
            value = self.cpp.value_at_risk(level)
        return value

    def tail_value_at_risk(self, double level):
        with nogil:
            value = self.cpp.tail_value_at_risk(level)
        return value

    def price(self, Distortion distortion not None):
        with nogil:
            value = self.cpp.price(distortion.cpp)
        return value

    def standard_error(self, double level):
        with nogil:
            errors = self.cpp.standard_error(level)
        return errors.value_at_risk, errors.tail_value_at_risk, errors.mean

    def mean_contributions(self):
        options = current_options()
        with nogil:
            values = self.cpp.mean_contributions(options)
        return take_doubles(move(values))

    def tvar_contributions(self, double level):
        options = current_options()
        with nogil:
            values = self.cpp.tvar_contributions(level, options)
        return take_doubles(move(values))


cdef Estimate wrap_estimate(const CppEstimate& estimate, object owner):
    cdef Estimate self = Estimate.__new__(Estimate)
    self.cpp = estimate
    self.owner = owner
    return self


cdef tuple wrap_outcome(const CppOutcome& outcome, object owner):
    """The four estimates, then the layers' figures and their errors as lists of dicts."""
    estimates = (
        wrap_estimate(outcome.gross, owner),
        wrap_estimate(outcome.ceded, owner),
        wrap_estimate(outcome.net, owner),
        wrap_estimate(outcome.cost, owner),
    )
    return estimates, outcome.layers, outcome.layer_errors


@cython.final
cdef class Programme:
    cdef CppProgramme cpp

    def __cinit__(self, stages):
        cdef vector[vector[CppLayer]] copies = vector[vector[CppLayer]]()
        for stage in stages:
            copies.push_back(as_layers(stage))
        self.cpp = make_programme(copies)

    def burning_cost(
        self, const int64_t[::1] period, const int64_t[::1] event, const Vertex[::1] site,
        const int32_t[::1] peril, const double[::1] loss, const double[::1] weights, size_t sites,
        size_t perils
    ):
        cdef PeriodEvents record = PeriodEvents()
        cdef vector[double] copy = copy_doubles(weights)
        record.period.assign(&period[0], &period[0] + period.shape[0])
        record.event.assign(&event[0], &event[0] + event.shape[0])
        record.site.assign(&site[0], &site[0] + site.shape[0])
        record.peril.assign(&peril[0], &peril[0] + peril.shape[0])
        record.loss = copy_doubles(loss)
        options = current_options()
        with nogil:
            outcome = cpp_burning_cost(move(record), move(copy), sites, perils, self.cpp, options)
        return wrap_outcome(outcome, None)


@cython.final
cdef class Sampling:
    """A total, and how its periods are drawn."""

    cdef CppSampling cpp
    cdef Total total

    def __cinit__(self, Total total not None, double level, double rtol, size, uint64_t seed):
        self.total = total
        self.cpp = CppSampling()
        self.cpp.level = level
        self.cpp.rtol = rtol
        self.cpp.seed = seed
        if size is not None:
            self.cpp.size = <size_t>size

    def reinsure(self, Programme programme not None):
        options = current_options()
        with nogil:
            outcome = cpp_reinsure(self.total.cpp, programme.cpp, self.cpp, options)
        return wrap_outcome(outcome, self.total)

    def part(self, Programme programme not None, uint64_t start, size_t size):
        options = current_options()
        with nogil:
            rows = cpp_reinsure_part(self.total.cpp, programme.cpp, self.cpp, start, size, options)
        return take_doubles(move(rows))

    def join(self, Programme programme not None, const double[::1] parts):
        options = current_options()
        with nogil:
            outcome = cpp_join_parts(
                self.total.cpp, programme.cpp, self.cpp, as_doubles(parts), options
            )
        return wrap_outcome(outcome, self.total)

    def compare(self, programmes):
        cdef vector[CppProgramme] copies = vector[CppProgramme]()
        for programme in programmes:
            copies.push_back((<Programme?>programme).cpp)
        options = current_options()
        with nogil:
            rows = cpp_compare(self.total.cpp, copies, self.cpp, options)
        return rows

    def best_cover(self, quotes, double budget):
        cdef vector[CppLayer] copies = as_layers(quotes)
        options = current_options()
        with nogil:
            parts = cpp_best_cover(self.total.cpp, copies, budget, self.cpp, options)
        return take_doubles(move(parts))


def period_events(Total total not None, size_t size, uint64_t seed, uint64_t start):
    options = current_options()
    with nogil:
        table = cpp_events(total.cpp, size, seed, start, options)
    return (
        take_counts(move(table.period)),
        take_counts(move(table.event)),
        take_vertices(move(table.site)),
        take_vertices(move(table.peril)),
        take_doubles(move(table.loss)),
    )


def total_given(Total total not None, sites, double above, uint64_t seed):
    cdef vector[SiteShare] shares = as_site_shares(sites)
    options = current_options()
    with nogil:
        estimate = cpp_given(total.cpp, shares, above, seed, options)
    return wrap_estimate(estimate, total)


def exact_is_quick(Total total not None, layers):
    cdef vector[CppLayer] copies = as_layers(layers)
    options = current_options()
    with nogil:
        quick = cpp_exact_is_quick(total.cpp, copies, options)
    return quick
