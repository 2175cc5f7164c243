cimport cython
from libc.stdint cimport int32_t, uint64_t
from libcpp.optional cimport optional
from libcpp.utility cimport move
from libcpp.vector cimport vector

cdef extern from "tail/large_events.hpp" namespace "mpmrf::detail":
    const size_t kFewestInTail

cdef extern from "mpmrf/tail.hpp" namespace "mpmrf" nogil:
    cdef cppclass TailChoice:
        optional[double] threshold
        optional[double] max_loss

    cdef cppclass TailChoices "std::span<const mpmrf::TailChoice>":
        TailChoices()
        TailChoices(const TailChoice*, size_t)

    cdef struct Tail:
        int32_t peril
        double threshold
        double max_loss
        size_t events
        double rate
        double largest
        double shape
        double shape_std

    cdef cppclass Extrapolation:
        CppEventTable table
        vector[Tail] tails

    cdef cppclass History:
        History()
        Vertices period
        Doubles weights
        Mixing mixing
        bint tails
        TailChoices choices

    cdef cppclass TableInterval:
        double value_at_risk[2]
        double tail_value_at_risk[2]
        vector[double] shares[2]

    cdef struct Backtest:
        double observed
        double score

    Extrapolation cpp_extrapolated "mpmrf::extrapolated"(
        const CppEventTable&, TailChoices, const Options&
    ) except +raise_error
    vector[TableInterval] cpp_interval "mpmrf::interval"(
        const CppEventTable&, const History&, Doubles, uint64_t, const Options&
    ) except +raise_error
    vector[Backtest] cpp_backtest "mpmrf::backtest"(
        const CppEventTable&, const History&, Doubles, size_t, uint64_t, const Options&
    ) except +raise_error

FEWEST_IN_TAIL = kFewestInTail


@cython.final
cdef class TailFitter:
    """`choices` has a threshold and a max_loss for each peril, or is None for no tail."""

    cdef EventTable table
    cdef History history
    cdef vector[TailChoice] choices
    cdef object arrays

    def __cinit__(
        self, EventTable table not None, choices, const Vertex[::1] period,
        const double[::1] weights, mixing
    ):
        self.table, self.arrays = table, (period, weights)
        self.choices = vector[TailChoice](len(choices or ()))
        for k, (threshold, max_loss) in enumerate(choices or ()):
            if threshold is not None:
                self.choices[k].threshold = optional[double](<double>threshold)
            if max_loss is not None:
                self.choices[k].max_loss = optional[double](<double>max_loss)
        self.history = History()
        self.history.period = as_vertices(period)
        self.history.weights = as_doubles(weights)
        self.history.mixing = as_mixing(mixing)
        self.history.tails = choices is not None
        self.history.choices = TailChoices(self.choices.data(), self.choices.size())

    def extrapolated(self):
        """The table, and the fields of each tail by name."""
        cdef EventTable table = EventTable.__new__(EventTable)
        options = current_options()
        with nogil:
            found = cpp_extrapolated(self.table.cpp, self.history.choices, options)
        table.cpp = found.table
        return table, found.tails

    def interval(self, const double[::1] levels, uint64_t seed):
        """For each level, the two ends for the VaR, for the TVaR and for the shares."""
        options = current_options()
        with nogil:
            found = cpp_interval(self.table.cpp, self.history, as_doubles(levels), seed, options)
        ends = []
        for k in range(found.size()):
            ends.append((
                (found[k].value_at_risk[0], found[k].value_at_risk[1]),
                (found[k].tail_value_at_risk[0], found[k].tail_value_at_risk[1]),
                (take_doubles(move(found[k].shares[0])), take_doubles(move(found[k].shares[1]))),
            ))
        return ends

    def backtest(self, const double[::1] levels, size_t fitted, uint64_t seed):
        """For each level, the fields of the result by name."""
        options = current_options()
        with nogil:
            found = cpp_backtest(
                self.table.cpp, self.history, as_doubles(levels), fitted, seed, options
            )
        return found
