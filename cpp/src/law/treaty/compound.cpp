#include "law/treaty/compound.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "law/recursion/panjer.hpp"
#include "numeric/compensated.hpp"
#include "numeric/fourier.hpp"
#include "numeric/near_one.hpp"
#include "runtime/vectors.hpp"

namespace mpmrf::detail {
namespace {

constexpr std::string_view kStage = "reinsurance";

Compound by_recursion(const Masses& rates, const ClusterCount& count, Index top, double floor,
                      Job& job) {
  std::vector<double> scaled = rates.values;
  for (double& rate : scaled) rate *= count.scale * kUnit<double>;
  const Range sizes{rates.first, rates.end()};
  Panjer<double> panjer({scaled.data(), sizes, sizes}, 1, {count.b});
  const auto pmf = [&](Index k) {
    return panjer.extend(k, job) ? panjer.at(Law::total, k).value() : 0;
  };
  std::vector<double> values = tabulated(as_size(top), kStage, job,
                                         [&](std::size_t k) { return pmf(static_cast<Index>(k)); });

  // What is left over has lost too many digits if it is small. Then the recursion goes on, until a
  // run as long as the largest cluster adds nothing.
  CompensatedSum left;
  left += 1;
  for (const double p : values) left += -p;
  const double rest = std::max(left.value(), 0.0);
  values.push_back(rest);
  if (rest > 1e-4 || floor >= kTailNoise)
    return {Masses::trimmed(std::move(values)), rest > 1e-4 ? 0 : kTailNoise};
  double beyond = 0;
  for (Index k = top;;) {
    double run = 0;
    for (const Index end = k + panjer.degree(); k < end; ++k) run += pmf(k);
    beyond += run;
    const double decay = std::max(1 - panjer.mean() / as_real(k), 0.0) / panjer.inertia();
    if (run <= decay * (1e-12 * beyond + floor)) break;
  }
  values.back() = beyond;
  return {Masses::trimmed(std::move(values), floor * 1e-9), 0};
}

// With N_k the rate of sizes above k, the exponent is (t - 1) N(t), and the transform of the sf is
// (1 - G) / (1 - t). Damping keeps what lies beyond the period from coming round.
Compound by_fft(const Masses& rates, const ClusterCount& count, Index top, bool quiet, Job& job) {
  const Index period = 2 * fast_length(top * (quiet ? 4 : 2));
  const double damping = (quiet ? 22 : 19) / as_real(period);
  job.require_memory(32 * as_real(period), "the law under reinsurance", "give a larger rtol");
  const std::vector<double> tails = rates.tails(top + 1);
  auto x = zeros<double>(as_size(period), job);
  for (Index k = 0; k < std::min(top, rates.end()); ++k)
    x[k] = tails[k + 1] * std::exp(-damping * as_real(k));

  const RealTransform transform(period);
  transform.forward(x, job);
  const auto of_sf = [&](Index f, Complex above) {
    const Complex less_one =
        expm1_complex({-damping, -2 * std::numbers::pi * as_real(f) / as_real(period)});
    const Complex excess = expm1_complex(count.log_pgf(times(less_one, above)));
    return times(excess, std::conj(less_one)) / std::norm(less_one);
  };
  x[0] = of_sf(0, x[0]).real();
  x[1] = of_sf(period / 2, x[1]).real();
  constexpr Index kPerTask = 1 << 13;
  job.parallel_for(as_size(period / 2 / kPerTask + 1), kStage, [&](std::size_t task) {
    const Index first = static_cast<Index>(task) * kPerTask;
    for (Index f = std::max<Index>(first, 1); f < std::min(first + kPerTask, period / 2); ++f) {
      const Complex value = of_sf(f, {x[2 * f], x[2 * f + 1]});
      x[2 * f] = value.real();
      x[2 * f + 1] = value.imag();
    }
  });
  transform.inverse(x, job);

  std::vector<double> values(as_size(top + 1));
  double above = 0;
  for (Index k = top; k >= 0; --k) {
    const double sf = k == 0 ? 1 : x[k - 1] * std::exp(damping * as_real(k - 1));
    values[k] = std::clamp(sf - above, 0.0, std::max(1 - above, 0.0));
    above += values[k];
  }
  return {Masses::trimmed(std::move(values)), 10 * kTailNoise};
}

}  // namespace

Compound compound(const Masses& rates, const ClusterCount& count, Index top, double floor,
                  Job& job) {
  if (top == 0 || rates.end() <= 1) return {{0, {1}}, 0};
  const bool relative = floor < kTailNoise;
  const double terms = as_real(top) * as_real(rates.end()) * (count.splits() ? 1 : 2);
  return terms <= (relative ? 2e10 : 2e6) ? by_recursion(rates, count, top, floor, job)
                                          : by_fft(rates, count, top, relative, job);
}

}  // namespace mpmrf::detail
