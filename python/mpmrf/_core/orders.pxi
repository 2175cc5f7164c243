from libcpp.utility cimport move
from libcpp.vector cimport vector

cdef extern from "mpmrf/orders.hpp" namespace "mpmrf" nogil:
    cdef enum class Order:
        equal

    Order cpp_supermodular_order "mpmrf::supermodular_order_with"(
        const CppModel&, const CppModel&, const Options&
    ) except +raise_error
    Order cpp_convex_order "mpmrf::convex_order"(
        const CppTotal&, const CppTotal&, const Options&
    ) except +raise_error

cdef extern from "mpmrf/influence.hpp" namespace "mpmrf" nogil:
    vector[double] cpp_reach "mpmrf::reach"(
        const CppModel&, Vertex, const Options&
    ) except +raise_error
    Order cpp_influence_order "mpmrf::influence_order"(
        const CppModel&, Vertex, Vertex, const Options&
    ) except +raise_error


def supermodular_order(Model model not None, Model other not None):
    cdef Order order
    options = current_options()
    with nogil:
        order = cpp_supermodular_order(model.cpp, other.cpp, options)
    return <int>order


def convex_order(Total total not None, Total other not None):
    cdef Order order
    options = current_options()
    with nogil:
        order = cpp_convex_order(total.cpp, other.cpp, options)
    return <int>order


def reach(Model model not None, Vertex vertex):
    options = current_options()
    with nogil:
        values = cpp_reach(model.cpp, vertex, options)
    return take_doubles(move(values))


def influence_order(Model model not None, Vertex u, Vertex v):
    cdef Order order
    options = current_options()
    with nogil:
        order = cpp_influence_order(model.cpp, u, v, options)
    return <int>order
