from libcpp.utility cimport move
from libcpp.vector cimport vector

cdef extern from "mpmrf/parts.hpp" namespace "mpmrf" nogil:
    cdef enum class By:
        site
        peril

    cdef cppclass Allocation:
        Allocation()
        vector[double] mean
        vector[double] contribution
        vector[double] stand_alone
        vector[double] marginal

    CppTotal cpp_of "mpmrf::of"(
        const CppTotal&, Doubles, Doubles, const Options&
    ) except +raise_error
    Allocation cpp_allocation "mpmrf::allocation"(
        const CppTotal&, double, By, Vertices, const Options&
    ) except +raise_error
    CppEventTable cpp_scaled "mpmrf::scaled"(
        const CppEventTable&, Doubles, const Options&
    ) except +raise_error


def part_of(Total total not None, const double[::1] sites, const double[::1] perils):
    cdef Total part = Total.__new__(Total)
    part.owner = total.owner
    options = current_options()
    with nogil:
        part.cpp = cpp_of(total.cpp, as_doubles(sites), as_doubles(perils), options)
    return part


def allocation(Total total not None, double level, bint by_peril, const Vertex[::1] groups):
    cdef By by = By.peril if by_peril else By.site
    options = current_options()
    with nogil:
        found = cpp_allocation(total.cpp, level, by, as_vertices(groups), options)
    return (
        take_doubles(move(found.mean)),
        take_doubles(move(found.contribution)),
        take_doubles(move(found.stand_alone)),
        take_doubles(move(found.marginal)),
    )


def scaled_by_peril(EventTable table not None, const double[::1] factors):
    cdef EventTable other = EventTable.__new__(EventTable)
    options = current_options()
    with nogil:
        other.cpp = cpp_scaled(table.cpp, as_doubles(factors), options)
    return other
