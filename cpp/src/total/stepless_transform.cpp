#include "total/stepless_transform.hpp"

#include "runtime/text.hpp"

namespace mpmrf::detail {

double SteplessTransform::pgf(double t, Job& job) const {
  if (t < 0)
    throw std::invalid_argument("t is " + to_text(t) +
                                ", but with no step it must be complex or at least 0");
  if (std::isnan(t) || t == 1) return t;
  if (std::isinf(t)) return costly_rate(job) > 0 ? t : 1;
  return std::exp(t == 0 ? count_.log_pgf(-costly_rate(job)) : cumulant(std::log(t), job));
}

Complex SteplessTransform::pgf(Complex t, Job& job) const {
  if (t.imag() == 0 && t.real() >= 0) return pgf(t.real(), job);
  Complex s = std::log(t);
  if (std::abs(s.real()) < 1e-15) s.real(0);  // A point of the unit circle may be a rounding off.
  if (!std::isfinite(s.real()) || (s.real() > 0 && std::isinf(cumulant(s.real(), job))))
    return {kNan, kNan};
  return std::exp(count_.log_pgf(exponent(s, job)));
}

double SteplessTransform::entropic(double rho, Job& job) const {
  if (std::isinf(rho)) return costly_rate(job) > 0 ? rho : 0;
  return cumulant(std::max(rho, kLeastAmount), job) / std::max(rho, kLeastAmount);
}

double SteplessTransform::cumulant(double s, Job& job) const {
  const double u = exponent(s, job).real();
  return std::isfinite(u) ? count_.log_pgf(u) : kInfinity;
}

}  // namespace mpmrf::detail
