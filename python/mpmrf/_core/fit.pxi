from libcpp cimport bool as cpp_bool
from libcpp.optional cimport optional
from libcpp.utility cimport move
from libcpp.vector cimport vector

cdef extern from "mpmrf/fit.hpp" namespace "mpmrf" nogil:
    cdef cppclass FitConstraints:
        FitConstraints()
        optional[CppTree] tree
        cpp_bool common_mean
        cpp_bool common_alpha

    cdef cppclass CppFit "mpmrf::Fit":
        CppModel model
        double loglik
        double independent_loglik
        size_t parameters
        double aic
        double bic
        vector[double] lam_stderr
        vector[double] alpha_stderr
        vector[double] dispersion

    CppFit cpp_fit "mpmrf::fit"(
        Doubles, size_t, const FitConstraints&, const Options&
    ) except +raise_error

cdef extern from "mpmrf/fit_checks.hpp" namespace "mpmrf" nogil:
    cdef cppclass FitChecks:
        double dispersion
        cpp_bool overdispersed
        vector[Vertex] overdispersed_vertices
        size_t complete_periods
        double observed_total_variance
        double model_total_variance
        cpp_bool total_overdispersed
        vector[Vertex] rising_vertices

    FitChecks cpp_check_fit "mpmrf::check_fit"(
        Doubles, const CppModel&, const FitConstraints&, const Options&
    ) except +raise_error


def fit(const double[::1] counts, size_t vertices, Tree tree, bint common_mean, bint common_alpha):
    """The model, and the other fields of the result by name."""
    cdef Options options = current_options()
    cdef FitConstraints constraints = FitConstraints()
    if tree is not None:
        constraints.tree = optional[CppTree](tree.cpp)
    constraints.common_mean = common_mean
    constraints.common_alpha = common_alpha
    with nogil:
        result = cpp_fit(as_doubles(counts), vertices, constraints, options)
    return wrap_model(result.model), {
        "loglik": result.loglik,
        "independent_loglik": result.independent_loglik,
        "parameters": result.parameters,
        "aic": result.aic,
        "bic": result.bic,
        "lam_stderr": take_doubles(move(result.lam_stderr)),
        "alpha_stderr": take_doubles(move(result.alpha_stderr)),
        "dispersion": take_doubles(move(result.dispersion)),
    }


def check_fit(const double[::1] counts, Model model not None, bint common_mean):
    """The fields of the result by name."""
    cdef Options options = current_options()
    cdef FitConstraints constraints = FitConstraints()
    constraints.common_mean = common_mean
    with nogil:
        found = cpp_check_fit(as_doubles(counts), model.cpp, constraints, options)
    return {
        "dispersion": found.dispersion,
        "overdispersed": found.overdispersed,
        "overdispersed_vertices": take_vertices(move(found.overdispersed_vertices)),
        "complete_periods": found.complete_periods,
        "observed_total_variance": found.observed_total_variance,
        "model_total_variance": found.model_total_variance,
        "total_overdispersed": found.total_overdispersed,
        "rising_vertices": take_vertices(move(found.rising_vertices)),
    }
