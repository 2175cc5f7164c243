from libcpp.string cimport string

cdef extern from "<string_view>" nogil:
    cdef cppclass Text "std::string_view":
        Text()
        Text(const char*, size_t)

cdef extern from "cells.hpp" namespace "mpmrf::python" nogil:
    cdef cppclass Cells:
        string bytes
        vector[int64_t] bounds, sizes

    cdef cppclass EqualCells:
        vector[int64_t] firsts, codes

    Cells cpp_cut_cells "mpmrf::python::cut_cells"(Text, Text, Text) except +raise_error
    EqualCells cpp_equal_cells "mpmrf::python::equal_cells"(
        Text, Integers, Integers, bint
    ) except +raise_error


cdef inline Text as_text(const unsigned char[::1] text) noexcept nogil:
    return Text(<const char*>&text[0], text.shape[0])


def cut_cells(
    const unsigned char[::1] text,
    const unsigned char[::1] delimiter,
    const unsigned char[::1] padding,
):
    cdef Cells cells
    with nogil:
        cells = cpp_cut_cells(as_text(text), as_text(delimiter), as_text(padding))
    return <bytes>cells.bytes, take_counts(move(cells.bounds)), take_counts(move(cells.sizes))


def equal_cells(
    const unsigned char[::1] data,
    const int64_t[::1] starts,
    const int64_t[::1] ends,
    bint by_shape,
):
    cdef EqualCells found
    cdef size_t count = starts.shape[0]
    with nogil:
        found = cpp_equal_cells(
            as_text(data), Integers(&starts[0], count), Integers(&ends[0], count), by_shape
        )
    return take_counts(move(found.firsts)), take_counts(move(found.codes))
