from libcpp cimport bool as cpp_bool
from libcpp.optional cimport optional
from libcpp.utility cimport move
from libcpp.vector cimport vector

cdef extern from "mpmrf/fit.hpp" namespace "mpmrf" nogil:
    cdef enum class Mixing:
        none
        estimated
        automatic

    cdef cppclass FitConstraints:
        FitConstraints()
        optional[CppTree] tree
        cpp_bool common_mean
        cpp_bool common_alpha
        Mixing mixing
        vector[double] exposure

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
        double mixing_stderr
        double unmixed_loglik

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
        vector[double] overdispersed_ratios
        double independent_total_variance
        cpp_bool mixing_inflated

    FitChecks cpp_check_fit "mpmrf::check_fit"(
        Doubles, const CppModel&, const FitConstraints&, const Options&
    ) except +raise_error


cdef Mixing as_mixing(mixing) except *:
    if not mixing:
        return Mixing.none
    return Mixing.automatic if mixing == "auto" else Mixing.estimated


def fit(
    const double[::1] counts,
    size_t vertices,
    Tree tree,
    bint common_mean,
    bint common_alpha,
    mixing,
    const double[::1] exposure,
):
    """The model, and the other fields of the result by name."""
    cdef Options options = current_options()
    cdef FitConstraints constraints = FitConstraints()
    if tree is not None:
        constraints.tree = optional[CppTree](tree.cpp)
    constraints.common_mean = common_mean
    constraints.common_alpha = common_alpha
    constraints.exposure = copy_doubles(exposure)
    constraints.mixing = as_mixing(mixing)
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
        "mixing_stderr": result.mixing_stderr,
        "unmixed_loglik": result.unmixed_loglik,
    }


def check_fit(
    const double[::1] counts, Model model not None, bint common_mean, const double[::1] exposure
):
    """The fields of the result by name."""
    cdef Options options = current_options()
    cdef FitConstraints constraints = FitConstraints()
    constraints.common_mean = common_mean
    constraints.exposure = copy_doubles(exposure)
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
        "overdispersed_ratios": take_doubles(move(found.overdispersed_ratios)),
        "independent_total_variance": found.independent_total_variance,
        "mixing_inflated": found.mixing_inflated,
    }
