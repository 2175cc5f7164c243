cimport cython
from libcpp.utility cimport move
from libcpp.vector cimport vector

cdef extern from "mpmrf/model.hpp" namespace "mpmrf" nogil:
    cdef cppclass CppModel "mpmrf::Model":
        CppTree tree()
        size_t size()
        Doubles lam()
        Doubles alpha()

    CppModel make_model "mpmrf::Model"(CppTree, vector[double], vector[double]) except +raise_error


@cython.final
cdef class Model:
    cdef CppModel cpp

    @staticmethod
    def create(Tree tree not None, const double[::1] lam, const double[::1] alpha):
        cdef vector[double] means = copy_doubles(lam)
        cdef vector[double] correlations = copy_doubles(alpha)
        with nogil:
            model = make_model(tree.cpp, move(means), move(correlations))
        return wrap_model(model)

    def tree(self):
        return wrap_tree(self.cpp.tree())

    def lam(self):
        return borrow_doubles(self, self.cpp.lam())

    def alpha(self):
        return borrow_doubles(self, self.cpp.alpha())


cdef Model wrap_model(CppModel cpp):
    cdef Model model = Model.__new__(Model)
    model.cpp = cpp
    return model
