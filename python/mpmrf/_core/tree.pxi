cimport cython
from libc.stdint cimport uint64_t
from libcpp.utility cimport move
from libcpp.vector cimport vector

cdef extern from "mpmrf/tree.hpp" namespace "mpmrf" nogil:
    cdef struct Edge:
        Vertex u
        Vertex v

    cdef cppclass Edges "std::span<const mpmrf::Edge>":
        const Edge* data()
        size_t size()

    cdef cppclass CppRootedTree "mpmrf::RootedTree":
        Vertices order()
        Vertex parent(Vertex) except +raise_error
        Vertices children(Vertex) except +raise_error
        vector[Vertex] descendants_with(Vertex, const Options&) except +raise_error
        vector[Vertex] leaves() except +raise_error

    cdef cppclass CppTree "mpmrf::Tree":
        size_t size()
        Edges edges()
        CppRootedTree rooted_with(Vertex, const Options&) except +raise_error
        vector[Vertex] path_with(Vertex, Vertex, const Options&) except +raise_error
        CppTree subtree_with(Vertices, const Options&) except +raise_error

    CppTree make_tree "mpmrf::Tree"(size_t, vector[Edge], const Options&) except +raise_error
    CppTree cpp_from_parents "mpmrf::Tree::from_parents_with"(
        Vertices, const Options&
    ) except +raise_error
    CppTree cpp_star "mpmrf::Tree::star_with"(size_t, const Options&) except +raise_error
    CppTree cpp_series "mpmrf::Tree::series_with"(size_t, const Options&) except +raise_error
    CppTree cpp_kary "mpmrf::Tree::kary_with"(size_t, size_t, const Options&) except +raise_error
    CppTree cpp_random "mpmrf::Tree::random_with"(
        size_t, uint64_t, const Options&
    ) except +raise_error


@cython.final
cdef class Tree:
    cdef CppTree cpp

    @staticmethod
    def from_edges(size_t size, const Vertex[:, ::1] ends):
        cdef const Edge* first = <const Edge*>&ends[0, 0]
        cdef vector[Edge] edges = vector[Edge]()
        edges.assign(first, first + ends.shape[0])
        options = current_options()
        with nogil:
            tree = make_tree(size, move(edges), options)
        return wrap_tree(tree)

    @staticmethod
    def from_parents(const Vertex[::1] parents):
        options = current_options()
        with nogil:
            tree = cpp_from_parents(as_vertices(parents), options)
        return wrap_tree(tree)

    @staticmethod
    def star(size_t size):
        options = current_options()
        with nogil:
            tree = cpp_star(size, options)
        return wrap_tree(tree)

    @staticmethod
    def series(size_t size):
        options = current_options()
        with nogil:
            tree = cpp_series(size, options)
        return wrap_tree(tree)

    @staticmethod
    def kary(size_t k, size_t radius):
        options = current_options()
        with nogil:
            tree = cpp_kary(k, radius, options)
        return wrap_tree(tree)

    @staticmethod
    def random(size_t size, uint64_t seed):
        options = current_options()
        with nogil:
            tree = cpp_random(size, seed, options)
        return wrap_tree(tree)

    def __len__(self):
        return self.cpp.size()

    def edges(self):
        cdef Edges edges = self.cpp.edges()
        ends = borrow_vertices(self, Vertices(<const Vertex*>edges.data(), 2 * edges.size()))
        return ends.reshape(-1, 2)

    def rooted(self, Vertex root):
        cdef RootedTree rooted = RootedTree.__new__(RootedTree)
        options = current_options()
        with nogil:
            rooted.cpp = self.cpp.rooted_with(root, options)
        return rooted

    def path(self, Vertex u, Vertex v):
        return take_vertices(self.cpp.path_with(u, v, current_options()))

    def subtree(self, const Vertex[::1] vertices):
        options = current_options()
        with nogil:
            tree = self.cpp.subtree_with(as_vertices(vertices), options)
        return wrap_tree(tree)


cdef Tree wrap_tree(CppTree cpp):
    cdef Tree tree = Tree.__new__(Tree)
    tree.cpp = cpp
    return tree


@cython.final
cdef class RootedTree:
    cdef CppRootedTree cpp

    def order(self):
        return borrow_vertices(self, self.cpp.order())

    def parent(self, Vertex v):
        return self.cpp.parent(v)

    def children(self, Vertex v):
        return borrow_vertices(self, self.cpp.children(v))

    def descendants(self, Vertex v):
        return take_vertices(self.cpp.descendants_with(v, current_options()))

    def leaves(self):
        return take_vertices(self.cpp.leaves())
