cimport cython
from libc.stdint cimport uint64_t
from libcpp.utility cimport move
from libcpp.vector cimport vector

cdef extern from "mpmrf/portfolio.hpp" namespace "mpmrf" nogil:
    cdef cppclass Part:
        pass

    cdef cppclass TablePart:
        pass

    cdef cppclass CppPortfolio "mpmrf::Portfolio":
        double mixing()
        CppTotal total(double, const Options&) except +raise_error
        vector[Sensitivities] by_part(const Sensitivities&) except +raise_error
        vector[double] rvs(size_t, uint64_t, uint64_t, const Options&) except +raise_error

    CppPortfolio make_portfolio "mpmrf::Portfolio::with_tables"(
        vector[Part], vector[TablePart], double, const Options&
    ) except +raise_error

cdef extern from "bridge.hpp" namespace "mpmrf::python" nogil:
    void add_part(
        vector[Part]&, const CppModel&, const vector[CppSeverity]&, Vertices
    ) except +raise_error
    void add_table(vector[TablePart]&, const CppEventTable&, Vertices) except +raise_error


@cython.final
cdef class Portfolio:
    cdef CppPortfolio cpp
    cdef list parts  # It keeps alive what C++ borrows.

    def __cinit__(self, list parts not None, double mixing, tables=()):
        """Each part is a model, its severity and its sites; each table comes with its sites."""
        cdef vector[Part] copies = vector[Part]()
        cdef vector[TablePart] others = vector[TablePart]()
        self.parts = parts
        for model, severity, sites in parts:
            add_part(copies, (<Model?>model).cpp, (<Severity?>severity).each, as_vertices(sites))
        for table, sites in tables:
            add_table(others, (<EventTable?>table).cpp, as_vertices(sites))
        options = current_options()
        with nogil:
            self.cpp = make_portfolio(move(copies), move(others), mixing, options)

    def mixing(self):
        return self.cpp.mixing()

    def total(self, double rtol):
        cdef Total total = Total.__new__(Total)
        total.owner = self.parts
        options = current_options()
        with nogil:
            total.cpp = self.cpp.total(rtol, options)
        return total

    def by_part(self, const double[::1] lam, const double[::1] alpha):
        """Each part's own of these sensitivities."""
        cdef Sensitivities whole = Sensitivities()
        whole.lam = copy_doubles(lam)
        whole.alpha = copy_doubles(alpha)
        split = self.cpp.by_part(whole)
        pairs = []
        for k in range(split.size()):
            pairs.append((take_doubles(move(split[k].lam)), take_doubles(move(split[k].alpha))))
        return pairs

    def rvs(self, size_t rows, uint64_t seed, uint64_t start):
        options = current_options()
        with nogil:
            values = self.cpp.rvs(rows, seed, start, options)
        return take_doubles(move(values))
