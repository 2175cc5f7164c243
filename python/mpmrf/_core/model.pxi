cimport cython
from libc.stdint cimport int64_t, uint64_t
from libcpp.utility cimport move
from libcpp.vector cimport vector

from numpy import empty

cdef extern from "mpmrf/model.hpp" namespace "mpmrf" nogil:
    cdef cppclass CppModel "mpmrf::Model":
        CppTree tree()
        size_t size()
        Doubles lam()
        Doubles alpha()
        Doubles var()
        double mixing()
        CppModel mixed(double) except +raise_error
        CppModel scaled(double) except +raise_error
        CppModel submodel_with(Vertices, const Options&) except +raise_error
        vector[double] adjacency(Vertex, const Options&) except +raise_error
        vector[double] logpmf(Doubles, const Options&) except +raise_error
        vector[double] integer_logpmf "logpmf"(Integers, const Options&) except +raise_error
        vector[double] pgf(Doubles, const Options&) except +raise_error
        vector[Complex] complex_pgf "pgf"(Complexes, const Options&) except +raise_error
        vector[double] eta(Doubles, Vertex, Vertex, const Options&) except +raise_error
        vector[Complex] complex_eta "eta"(
            Complexes, Vertex, Vertex, const Options&
        ) except +raise_error
        void cov_into(OutDoubles, Vertices, const Options&) except +raise_error
        void corr_into(OutDoubles, Vertices, const Options&) except +raise_error
        void rvs_into(OutIntegers, uint64_t, uint64_t, const Options&) except +raise_error

    CppModel make_model "mpmrf::Model"(
        CppTree, vector[double], vector[double], const Options&
    ) except +raise_error
    CppModel cpp_from_adjacency "mpmrf::Model::from_adjacency_with"(
        Doubles, vector[double], const Options&
    ) except +raise_error

cdef extern from "joint/covariance.hpp" namespace "mpmrf::detail" nogil:
    void require_covariance_memory(size_t, const Options&) except +raise_error


@cython.final
cdef class Model:
    cdef CppModel cpp

    @staticmethod
    def create(Tree tree not None, const double[::1] lam, const double[::1] alpha):
        cdef vector[double] means = copy_doubles(lam)
        cdef vector[double] correlations = copy_doubles(alpha)
        options = current_options()
        with nogil:
            model = make_model(tree.cpp, move(means), move(correlations), options)
        return wrap_model(model)

    @staticmethod
    def from_adjacency(const double[::1] matrix, const double[::1] lam):
        cdef vector[double] means = copy_doubles(lam)
        options = current_options()
        with nogil:
            model = cpp_from_adjacency(as_doubles(matrix), move(means), options)
        return wrap_model(model)

    def tree(self):
        return wrap_tree(self.cpp.tree())

    def size(self):
        return self.cpp.size()

    def lam(self):
        return borrow_doubles(self, self.cpp.lam())

    def alpha(self):
        return borrow_doubles(self, self.cpp.alpha())

    def var(self):
        return borrow_doubles(self, self.cpp.var())

    def mixing(self):
        return self.cpp.mixing()

    def mixed(self, double mixing):
        with nogil:
            model = self.cpp.mixed(mixing)
        return wrap_model(model)

    def scaled(self, double factor):
        with nogil:
            model = self.cpp.scaled(factor)
        return wrap_model(model)

    def submodel(self, const Vertex[::1] vertices):
        options = current_options()
        with nogil:
            model = self.cpp.submodel_with(as_vertices(vertices), options)
        return wrap_model(model)

    def adjacency(self, Vertex root):
        options = current_options()
        with nogil:
            values = self.cpp.adjacency(root, options)
        return take_doubles(move(values))

    def logpmf(self, const double[::1] x):
        options = current_options()
        with nogil:
            values = self.cpp.logpmf(as_doubles(x), options)
        return take_doubles(move(values))

    def integer_logpmf(self, const int64_t[::1] x):
        options = current_options()
        with nogil:
            values = self.cpp.integer_logpmf(Integers(&x[0], x.shape[0]), options)
        return take_doubles(move(values))

    def pgf(self, const double[::1] t):
        options = current_options()
        with nogil:
            values = self.cpp.pgf(as_doubles(t), options)
        return take_doubles(move(values))

    def complex_pgf(self, const double[::1] parts):
        options = current_options()
        with nogil:
            values = self.cpp.complex_pgf(as_complexes(parts), options)
        return take_complexes(move(values))

    def eta(self, const double[::1] t, Vertex vertex, Vertex root):
        options = current_options()
        with nogil:
            values = self.cpp.eta(as_doubles(t), vertex, root, options)
        return take_doubles(move(values))

    def complex_eta(self, const double[::1] parts, Vertex vertex, Vertex root):
        options = current_options()
        with nogil:
            values = self.cpp.complex_eta(as_complexes(parts), vertex, root, options)
        return take_complexes(move(values))

    def cov(self, const Vertex[::1] vertices, bint normalised):
        cdef size_t size = vertices.shape[0]
        options = current_options()
        require_covariance_memory(size, options)
        matrix = empty(size * size)  # Unlike a vector, not cleared first, and on large pages.
        cdef double[::1] out = matrix
        with nogil:
            if normalised:
                self.cpp.corr_into(OutDoubles(&out[0], size * size), as_vertices(vertices), options)
            else:
                self.cpp.cov_into(OutDoubles(&out[0], size * size), as_vertices(vertices), options)
        return matrix.reshape(size, size)

    def rvs_into(self, int64_t[::1] out, uint64_t seed, uint64_t start):
        options = current_options()
        with nogil:
            self.cpp.rvs_into(OutIntegers(&out[0], out.shape[0]), seed, start, options)


cdef Model wrap_model(CppModel cpp):
    cdef Model model = Model.__new__(Model)
    model.cpp = cpp
    return model
