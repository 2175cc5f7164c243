#include "total/generating.hpp"

#include <cmath>
#include <limits>
#include <optional>
#include <stdexcept>

#include "clusters/scalar_sweep.hpp"
#include "mpmrf/errors.hpp"
#include "numeric/near_one.hpp"
#include "runtime/text.hpp"

namespace mpmrf::detail {
namespace {

constexpr Index kLongestSeries = 1 << 24;

/// e^x - 1, where an x too large for any result to be finite is held at a size that is safe.
Extended expm1_extended(double x) {
  return x < 700 ? Extended(std::expm1(x)) : Extended::exp(std::min(x, 1e5));
}

/// L(z) - L(1) in the marks' steps, from power(j) = z^j - 1 with |z| = e^growth. None if it is
/// infinite.
template <class T, class Power>
std::optional<T> exponent_at(const LatticeTotal& law, double growth, const Power& power, Job& job) {
  const Layout& layout = law.layout();
  std::vector<bool> used(law.marks().size());
  for (std::size_t p = 0; p < layout.lam.size(); ++p) {
    if (layout.lam[p] > 0) used[layout.vertices[p].mark] = true;
  }
  std::vector<NearOne<T>> marks(used.size());
  for (std::size_t i = 0; i < marks.size(); ++i) {
    if (!used[i]) continue;
    job.checkpoint("severities", static_cast<double>(i) / static_cast<double>(marks.size()));
    const std::optional<Index> horizon = law.marks().horizon_for(i, growth, job);
    if (!horizon) return std::nullopt;
    if (*horizon > kLongestSeries) {
      throw LimitError("a severity's generating function would need more than " +
                       to_text(kLongestSeries) + " terms there");
    }
    const Mark mark = law.marks().capped(i, *horizon, job);
    for (Index j = std::ssize(mark) - 1; j > 0; --j) {
      job.tick("generating function", std::ssize(mark) - j, mark.size());
      if (mark[j] > 0) marks[i].excess += power(as_real(j)) * mark[j];
    }
  }
  return exponent_of<T>(layout.vertices, marks);
}

/// Whether the series in z diverges at |z| = e^growth because the mixing factor has a pole.
bool is_past_pole(const LatticeTotal& law, double growth, Job& job) {
  if (law.count().splits() || growth <= 0) return false;
  const auto power = [&](double j) { return expm1_extended(growth * j); };
  const auto exponent = exponent_at<Extended>(law, growth, power, job);
  return !exponent || *exponent * law.count().b >= 1.0;
}

}  // namespace

double pgf(const LatticeTotal& law, double t, Job& job) {
  if (std::isnan(t) || t == 1) return t;
  const double step = law.marks().step();
  if (t < 0 && step != std::floor(step)) {
    throw std::invalid_argument("t is " + to_text(t) + ", but with a step of " + to_text(step) +
                                " it must be complex or at least 0");
  }
  const double growth = std::log(std::abs(t)) * step;
  const auto power = [&](double j) {
    const Extended size =
        j * step == 1 && std::isfinite(t) ? std::abs(t) - 1 : expm1_extended(growth * j);
    return t < 0 && std::fmod(j * step, 2) == 1 ? -(size + 2.0) : size;
  };
  const auto exponent = exponent_at<Extended>(law, growth, power, job);
  if (!exponent || (t < 0 && is_past_pole(law, growth, job))) return t > 0 ? kInfinity : kNan;
  return std::exp(law.count().log_pgf(exponent->value()));
}

Complex pgf(const LatticeTotal& law, Complex t, Job& job) {
  if (t.imag() == 0 && t.real() >= 0) return pgf(law, t.real(), job);
  if (!std::isfinite(std::abs(t))) return {kNan, kNan};
  const double step = law.marks().step();
  if (t.imag() == 0 && step == std::floor(step)) return pgf(law, t.real(), job);
  const Complex growth = std::log(t) * step;
  const auto power = [&](double j) { return j * step == 1 ? t - 1.0 : expm1_complex(growth * j); };
  // A point of the unit circle may be a rounding outside it.
  const double modulus = std::abs(std::abs(t) - 1) < 1e-15 ? 0 : growth.real();
  const auto exponent = exponent_at<Complex>(law, modulus, power, job);
  if (!exponent || is_past_pole(law, modulus, job)) return {kNan, kNan};
  return std::exp(law.count().log_pgf(*exponent));
}

double entropic(const LatticeTotal& law, double rho, Job& job) {
  const double growth = rho * law.marks().step();
  const auto power = [&](double j) {
    return growth < 1e-200 ? Extended(rho) * law.marks().step() * j : expm1_extended(growth * j);
  };
  const auto exponent = exponent_at<Extended>(law, std::max(growth, 1e-300), power, job);
  if (!exponent) return kInfinity;
  const double u = exponent->value();
  const double unmixed = (*exponent / std::min(rho, std::numeric_limits<double>::max())).value();
  if (law.count().splits() || u == 0) return unmixed;
  return std::isinf(u) ? u : unmixed * (law.count().log_pgf(u) / u);
}

Complex exponent(const LatticeTotal& law, Complex s, Job& job) {
  const Complex growth = s * law.marks().step();
  if (s.imag() != 0) {
    const auto power = [&](double j) { return expm1_complex(growth * j); };
    return exponent_at<Complex>(law, growth.real(), power, job).value_or(kInfinity);
  }
  const auto power = [&](double j) { return expm1_extended(growth.real() * j); };
  const auto found = exponent_at<Extended>(law, growth.real(), power, job);
  return found ? found->value() : kInfinity;
}

}  // namespace mpmrf::detail
