cimport cython
from libc.stdint cimport int64_t, uint64_t
from libcpp.utility cimport move
from libcpp.vector cimport vector

cdef extern from "mpmrf/event_table.hpp" namespace "mpmrf" nogil:
    cdef cppclass Histogram:
        vector[double] values
        vector[double] sf

    cdef cppclass Events:
        Events()
        vector[int64_t] starts
        vector[Vertex] site
        vector[double] loss
        vector[double] rate
        size_t sites
        vector[double] std
        vector[double] max_loss
        vector[Vertex] peril
        vector[Vertex] multiplier
        vector[Histogram] multipliers

    cdef cppclass CppEventTable "mpmrf::EventTable":
        const Events& events()
        double mixing()
        const vector[Vertex]& without_beta()
        CppEventTable mixed(double) except +raise_error
        CppTotal total(double, const Options&) except +raise_error
        vector[double] rvs(size_t, uint64_t, uint64_t, const Options&) except +raise_error

    CppEventTable make_event_table "mpmrf::EventTable"(
        Events, double, const Options&
    ) except +raise_error


@cython.final
cdef class EventTable:
    cdef CppEventTable cpp

    @staticmethod
    def create(
        const int64_t[::1] starts, const Vertex[::1] site, const double[::1] loss,
        const double[::1] rate, size_t sites, const double[::1] std, const double[::1] max_loss,
        const Vertex[::1] peril, const Vertex[::1] multiplier, multipliers, double mixing
    ):
        """From the members of C++'s Events, in their order."""
        cdef EventTable self = EventTable.__new__(EventTable)
        cdef Events events = Events()
        events.starts.assign(&starts[0], &starts[0] + starts.shape[0])
        copy_into[Vertex](events.site, &site[0], site.shape[0])
        events.loss = copy_doubles(loss)
        events.rate = copy_doubles(rate)
        events.sites = sites
        events.std = copy_doubles(std)
        events.max_loss = copy_doubles(max_loss)
        events.peril.assign(&peril[0], &peril[0] + peril.shape[0])
        events.multiplier.assign(&multiplier[0], &multiplier[0] + multiplier.shape[0])
        events.multipliers.resize(len(multipliers))
        for k, (values, sf) in enumerate(multipliers):
            events.multipliers[k].values = copy_doubles(values)
            events.multipliers[k].sf = copy_doubles(sf)
        options = current_options()
        with nogil:
            self.cpp = make_event_table(move(events), mixing, options)
        return self

    def arrays(self):
        """What `create` took, but for the mixing, as read-only views."""
        cdef Events* events = <Events*>&self.cpp.events()
        cdef Memory starts = Memory.__new__(Memory)
        starts.owner = self
        multipliers = []
        for k in range(events.multipliers.size()):
            multipliers.append(
                (self.doubles(events.multipliers[k].values), self.doubles(events.multipliers[k].sf))
            )
        return (
            starts.array(events.starts.data(), events.starts.size() * sizeof(int64_t), "int64"),
            self.indices(events.site), self.doubles(events.loss), self.doubles(events.rate),
            events.sites, self.doubles(events.std), self.doubles(events.max_loss),
            self.indices(events.peril), self.indices(events.multiplier), tuple(multipliers),
        )

    cdef object doubles(self, const vector[double]& values):
        return borrow_doubles(self, Doubles(values.const_data(), values.size()))

    cdef object indices(self, const vector[Vertex]& values):
        return borrow_vertices(self, Vertices(values.const_data(), values.size()))

    def mixing(self):
        return self.cpp.mixing()

    def without_beta(self):
        return self.indices(self.cpp.without_beta())

    def mixed(self, double mixing):
        cdef EventTable other = EventTable.__new__(EventTable)
        other.cpp = self.cpp.mixed(mixing)
        return other

    def total(self, double rtol):
        cdef Total total = Total.__new__(Total)
        options = current_options()
        with nogil:
            total.cpp = self.cpp.total(rtol, options)
        return total

    def rvs(self, size_t rows, uint64_t seed, uint64_t start):
        options = current_options()
        with nogil:
            values = self.cpp.rvs(rows, seed, start, options)
        return take_doubles(move(values))
