cimport cython
from libc.stdint cimport int32_t
from libcpp.optional cimport optional
from libcpp.vector cimport vector

cdef extern from "mpmrf/reinsurance.hpp" namespace "mpmrf" nogil:
    cdef struct SiteShare:
        Vertex site
        double share

    cdef cppclass LayerTerms:
        LayerTerms()
        double share
        optional[vector[double]] reinstatements
        double aggregate_deductible
        double aggregate_limit
        double premium
        double commission
        optional[vector[SiteShare]] sites
        optional[vector[int32_t]] perils
        bint per_site
        double occurrence_limit
        double franchise

    cdef cppclass CppLayer "mpmrf::Layer":
        const LayerTerms& terms()

    cdef cppclass CppDistortion "mpmrf::Distortion":
        double at "operator()"(double)

    CppLayer make_layer "mpmrf::Layer"(double, double, LayerTerms) except +raise_error
    CppDistortion make_ph "mpmrf::Distortion::ph"(double) except +raise_error
    CppDistortion make_wang "mpmrf::Distortion::wang"(double) except +raise_error
    CppDistortion make_dual "mpmrf::Distortion::dual"(double) except +raise_error
    CppDistortion make_tvar "mpmrf::Distortion::tvar"(double) except +raise_error


cdef vector[SiteShare] as_site_shares(pairs):
    cdef vector[SiteShare] shares = vector[SiteShare]()
    cdef SiteShare each
    for each.site, each.share in pairs:
        shares.push_back(each)
    return shares


@cython.final
cdef class Layer:
    cdef CppLayer cpp

    def __cinit__(self, layer, sites, perils):
        """The terms of Python's layer, with indices for its labels."""
        cdef LayerTerms terms = LayerTerms()
        cdef vector[double] premiums
        cdef vector[int32_t] indices
        terms.share = layer.share
        terms.aggregate_deductible = layer.aggregate_deductible
        terms.premium = layer.premium
        terms.commission = layer.commission
        terms.per_site = layer.per_site
        terms.franchise = layer.franchise
        if layer.aggregate_limit is not None:
            terms.aggregate_limit = layer.aggregate_limit
        if layer.occurrence_limit is not None:
            terms.occurrence_limit = layer.occurrence_limit
        if layer.reinstatements is not None:
            premiums = layer.reinstatements
            terms.reinstatements = premiums
        if sites is not None:
            terms.sites = as_site_shares(sites)
        if perils is not None:
            indices = perils
            terms.perils = indices
        self.cpp = make_layer(layer.limit, layer.attachment, terms)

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
