# NumPy arrays to and from C++, through the buffer protocol alone.

cimport cython
from cpython.buffer cimport PyBuffer_FillInfo
from libc.stdint cimport int32_t, int64_t
from libcpp.complex cimport complex as cpp_complex
from libcpp.utility cimport move
from libcpp.vector cimport vector

from numpy import dtype, frombuffer

ctypedef int32_t Vertex
ctypedef cpp_complex[double] Complex

cdef extern from "<span>" nogil:
    cdef cppclass Doubles "std::span<const double>":
        Doubles()
        Doubles(const double*, size_t)
        const double* data()
        size_t size()

    cdef cppclass Vertices "std::span<const std::int32_t>":
        Vertices()
        Vertices(const Vertex*, size_t)
        const Vertex* data()
        size_t size()

    cdef cppclass Integers "std::span<const std::int64_t>":
        Integers(const int64_t*, size_t)

    cdef cppclass Complexes "std::span<const std::complex<double>>":
        Complexes()
        Complexes(const Complex*, size_t)

    cdef cppclass OutDoubles "std::span<double>":
        OutDoubles(double*, size_t)

    cdef cppclass OutIntegers "std::span<std::int64_t>":
        OutIntegers(int64_t*, size_t)

cdef object FLOAT = dtype("float64")
cdef object COMPLEX = dtype("complex128")
cdef object COUNT = dtype("int64")
cdef object VERTEX = dtype("int32")


@cython.final
@cython.internal
cdef class Memory:
    """Keeps alive the memory under an array: a vector of its own, or a part of `owner`."""

    cdef const void* data
    cdef Py_ssize_t size
    cdef object owner
    cdef vector[double] doubles
    cdef vector[Complex] complexes
    cdef vector[Vertex] vertices
    cdef vector[int64_t] counts

    def __getbuffer__(self, Py_buffer* view, int flags):
        PyBuffer_FillInfo(view, self, <void*>self.data, self.size, self.owner is not None, flags)

    cdef object array(self, const void* data, size_t size, object kind):
        self.data = data if size > 0 else <void*>self  # A buffer's address must not be null.
        self.size = size
        return frombuffer(self, kind)


cdef object take_doubles(vector[double] values):
    """An array that takes over `values`."""
    cdef Memory memory = Memory.__new__(Memory)
    memory.doubles = move(values)
    return memory.array(memory.doubles.data(), memory.doubles.size() * sizeof(double), FLOAT)


cdef object take_complexes(vector[Complex] values):
    cdef Memory memory = Memory.__new__(Memory)
    memory.complexes = move(values)
    return memory.array(memory.complexes.data(), memory.complexes.size() * sizeof(Complex), COMPLEX)


cdef object take_vertices(vector[Vertex] values):
    cdef Memory memory = Memory.__new__(Memory)
    memory.vertices = move(values)
    return memory.array(memory.vertices.data(), memory.vertices.size() * sizeof(Vertex), VERTEX)


cdef object take_counts(vector[int64_t] values):
    cdef Memory memory = Memory.__new__(Memory)
    memory.counts = move(values)
    return memory.array(memory.counts.data(), memory.counts.size() * sizeof(int64_t), COUNT)


cdef object borrow_doubles(object owner, Doubles values):
    """A read-only array over memory that lives as long as `owner`."""
    cdef Memory memory = Memory.__new__(Memory)
    memory.owner = owner
    return memory.array(values.data(), values.size() * sizeof(double), FLOAT)


cdef object borrow_vertices(object owner, Vertices values):
    cdef Memory memory = Memory.__new__(Memory)
    memory.owner = owner
    return memory.array(values.data(), values.size() * sizeof(Vertex), VERTEX)


cdef inline Doubles as_doubles(const double[::1] values) noexcept nogil:
    return Doubles(&values[0], values.shape[0])


cdef inline Vertices as_vertices(const Vertex[::1] values) noexcept nogil:
    return Vertices(&values[0], values.shape[0])


cdef inline Complexes as_complexes(const double[::1] parts) noexcept nogil:
    """From real and imaginary parts, in turn."""
    return Complexes(<const Complex*>&parts[0], parts.shape[0] // 2)


cdef extern from "bridge.hpp" namespace "mpmrf::python":
    void copy_into[T](vector[T]&, const T*, size_t) except +


cdef vector[double] copy_doubles(const double[::1] values) except *:
    cdef vector[double] copy = vector[double]()
    copy_into[double](copy, &values[0], values.shape[0])
    return move(copy)
