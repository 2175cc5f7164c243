from libcpp.string cimport string

cdef extern from "<string_view>" nogil:
    cdef cppclass Text "std::string_view":
        Text()
        Text(const char*, size_t)

cdef extern from "cells.hpp" namespace "mpmrf::python" nogil:
    cdef cppclass Column:
        Column()
        Text bytes
        const int64_t* starts
        const int64_t* ends
        size_t step, size

    cdef cppclass Cells:
        vector[int64_t] starts, ends, sizes
        string more

    cdef cppclass EqualCells:
        vector[int64_t] firsts, codes

    Cells cpp_cut_cells "mpmrf::python::cut_cells"(Text, Text, Text) except +raise_error
    EqualCells cpp_equal_cells "mpmrf::python::equal_cells"(Column, bint) except +raise_error
    vector[double] cpp_read_digits "mpmrf::python::read_digits"(
        Column, Integers, Doubles
    ) except +raise_error


cdef inline Text as_text(const unsigned char[::1] text) noexcept nogil:
    return Text(<const char*>&text[0], text.shape[0])


cdef Column as_column(
    const unsigned char[::1] data, const int64_t[:] starts, const int64_t[:] ends
) noexcept:
    cdef Column column = Column()
    column.bytes, column.starts, column.ends = as_text(data), &starts[0], &ends[0]
    column.step, column.size = starts.strides[0] // sizeof(int64_t), starts.shape[0]
    return column


def cut_cells(bytes data, const unsigned char[::1] delimiter, const unsigned char[::1] padding):
    cdef Cells cells
    cdef Text text = as_text(data)
    with nogil:
        cells = cpp_cut_cells(text, as_text(delimiter), as_text(padding))
    starts, ends = take_counts(move(cells.starts)), take_counts(move(cells.ends))
    return (data + <bytes>cells.more, starts, ends), take_counts(move(cells.sizes))


def equal_cells(cells, bint by_shape):
    cdef EqualCells found
    cdef Column column = as_column(cells.data, cells.starts, cells.ends)
    with nogil:
        found = cpp_equal_cells(column, by_shape)
    return take_counts(move(found.firsts)), take_counts(move(found.codes))


def read_digits(cells, const int64_t[::1] codes, const double[::1] divisors):
    cdef vector[double] values
    cdef Column column = as_column(cells.data, cells.starts, cells.ends)
    with nogil:
        values = cpp_read_digits(column, Integers(&codes[0], codes.shape[0]), as_doubles(divisors))
    return take_doubles(move(values))
