cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libcpp.optional cimport optional
from libcpp.utility cimport move
from libcpp.vector cimport vector

cdef extern from "mpmrf/fit_events.hpp" namespace "mpmrf" nogil:
    cdef cppclass CppEventList "mpmrf::EventList":
        CppEventList()
        Vertices event
        Vertices site
        Doubles loss
        Doubles rate
        Vertices period
        Vertices peril
        size_t sites
        size_t periods
        size_t samples
        double step

    cdef cppclass EventFitSettings:
        EventFitSettings()
        size_t classes
        Mixing mixing
        optional[double] tail_above

    cdef cppclass EventClass:
        CppModel model
        vector[Vertex] sites
        vector[int64_t] starts
        vector[double] losses
        vector[double] weights
        int32_t peril
        size_t events
        double smallest
        double largest

    cdef cppclass EventFit:
        vector[EventClass] classes
        double mixing
        optional[ParetoTail] tail
        double supported_mixing
        size_t events
        double unconnected
        size_t negative_pairs
        double negative_sum
        vector[double] totals
        vector[double] largest_events
        double model_std
        double events_std
        double totals_std
        bint totals_misfit

    cdef cppclass GatheredEvents:
        Events events
        vector[Vertex] listed
        double mixing
        double supported_mixing
        size_t negative_pairs
        double negative_sum
        double misfit

    cdef cppclass CapitalInterval:
        double value_at_risk[2]
        double tail_value_at_risk[2]

    EventFit cpp_fit_events "mpmrf::fit_events"(
        const CppEventList&, const EventFitSettings&, const Options&
    ) except +raise_error
    GatheredEvents gather_events(
        const CppEventList&, Mixing, Doubles, const Options&
    ) except +raise_error
    vector[CapitalInterval] capital_intervals(
        const CppEventList&, const EventFitSettings&, Doubles, size_t, uint64_t, const Options&
    ) except +raise_error


@cython.final
cdef class EventFitter:
    """Borrows the arrays of `events`, an `EventList`."""

    cdef CppEventList cpp
    cdef EventFitSettings settings
    cdef object events

    def __cinit__(self, events, size_t classes, mixing, tail_above):
        self.events = events
        self.cpp = CppEventList()
        self.cpp.event = as_vertices(events.event)
        self.cpp.site = as_vertices(events.site)
        self.cpp.loss = as_doubles(events.loss)
        self.cpp.rate = as_doubles(events.rate)
        self.cpp.period = as_vertices(events.period)
        self.cpp.peril = as_vertices(events.peril)
        self.cpp.sites = len(events.sites)
        self.cpp.periods = events.whole_periods
        self.cpp.samples = events.samples
        self.cpp.step = 1 if events.counted else 0
        self.settings = EventFitSettings()
        self.settings.classes = classes
        self.settings.mixing = as_mixing(mixing)
        if tail_above is not None:
            self.settings.tail_above = optional[double](<double>tail_above)

    def fit(self):
        """The classes, and the other fields of the result, by name."""
        options = current_options()
        with nogil:
            result = cpp_fit_events(self.cpp, self.settings, options)
        classes = []
        for k in range(result.classes.size()):
            classes.append(take_class(&result.classes[k]))
        return classes, {
            "mixing": result.mixing,
            "tail": tail_fields(result.tail),
            "supported_mixing": result.supported_mixing,
            "events": result.events,
            "unconnected": result.unconnected,
            "negative_pairs": result.negative_pairs,
            "negative_sum": result.negative_sum,
            "totals": take_doubles(move(result.totals)),
            "largest_events": take_doubles(move(result.largest_events)),
            "model_std": result.model_std,
            "events_std": result.events_std,
            "totals_std": result.totals_std,
            "totals_misfit": result.totals_misfit,
        }

    def gather(self, const double[::1] weights):
        """The fields of the result and of its events, by name."""
        options = current_options()
        with nogil:
            result = gather_events(self.cpp, self.settings.mixing, as_doubles(weights), options)
        return {
            "starts": result.events.starts,
            "site": take_vertices(move(result.events.site)),
            "loss": take_doubles(move(result.events.loss)),
            "rate": take_doubles(move(result.events.rate)),
            "peril": take_vertices(move(result.events.peril)),
            "listed": take_vertices(move(result.listed)),
            "mixing": result.mixing,
            "supported_mixing": result.supported_mixing,
            "events": result.events.starts.size() - 1,
            "negative_pairs": result.negative_pairs,
            "negative_sum": result.negative_sum,
            "misfit": result.misfit,
        }

    def intervals(self, const double[::1] levels, size_t resamples, uint64_t seed):
        """For each level, the two ends for the VaR and those for the TVaR."""
        options = current_options()
        with nogil:
            found = capital_intervals(
                self.cpp, self.settings, as_doubles(levels), resamples, seed, options
            )
        ends = []
        for k in range(found.size()):
            var = found[k].value_at_risk[0], found[k].value_at_risk[1]
            ends.append((var, (found[k].tail_value_at_risk[0], found[k].tail_value_at_risk[1])))
        return ends


cdef dict take_class(EventClass* each):
    return {
        "model": wrap_model(each.model),
        "sites": take_vertices(move(each.sites)),
        "starts": each.starts,
        "losses": take_doubles(move(each.losses)),
        "weights": take_doubles(move(each.weights)),
        "peril": each.peril,
        "events": each.events,
        "smallest": each.smallest,
        "largest": each.largest,
    }
