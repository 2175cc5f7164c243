cimport cython
from libcpp.optional cimport optional
from libcpp.vector cimport vector

cdef extern from "mpmrf/reinsurance.hpp" namespace "mpmrf" nogil:
    cdef cppclass LayerTerms:
        LayerTerms()
        double share
        optional[vector[double]] reinstatements
        double aggregate_deductible
        double aggregate_limit

    cdef cppclass CppLayer "mpmrf::Layer":
        const LayerTerms& terms()

    cdef cppclass CppDistortion "mpmrf::Distortion":
        double at "operator()"(double)

    CppLayer make_layer "mpmrf::Layer"(double, double, LayerTerms) except +raise_error
    CppDistortion make_ph "mpmrf::Distortion::ph"(double) except +raise_error
    CppDistortion make_wang "mpmrf::Distortion::wang"(double) except +raise_error
    CppDistortion make_dual "mpmrf::Distortion::dual"(double) except +raise_error
    CppDistortion make_tvar "mpmrf::Distortion::tvar"(double) except +raise_error


@cython.final
cdef class Layer:
    cdef CppLayer cpp

    def __cinit__(
        self, double limit, double attachment, double share, reinstatements, double deductible,
        double cover
    ):
        cdef LayerTerms terms = LayerTerms()
        cdef vector[double] premiums
        terms.share = share
        terms.aggregate_deductible = deductible
        terms.aggregate_limit = cover
        if reinstatements is not None:
            premiums = reinstatements
            terms.reinstatements = premiums
        self.cpp = make_layer(limit, attachment, terms)

    def aggregate_limit(self):
        return self.cpp.terms().aggregate_limit


cdef vector[CppLayer] as_layers(layers):
    cdef vector[CppLayer] copies = vector[CppLayer]()
    for layer in layers:
        copies.push_back((<Layer?>layer).cpp)
    return copies


@cython.final
cdef class Distortion:
    cdef CppDistortion cpp

    def __cinit__(self, str name, double parameter):
        if name == "ph":
            self.cpp = make_ph(parameter)
        elif name == "wang":
            self.cpp = make_wang(parameter)
        elif name == "dual":
            self.cpp = make_dual(parameter)
        else:
            self.cpp = make_tvar(parameter)

    def at(self, double s):
        return self.cpp.at(s)
