#include "law/compound.hpp"

#include <algorithm>
#include <cmath>

#include "law/fourier/damped_fft.hpp"
#include "law/recursion/panjer.hpp"
#include "mpmrf/errors.hpp"
#include "numeric/compensated.hpp"
#include "runtime/vectors.hpp"

namespace mpmrf::detail {
namespace {

Compound by_recursion(const Masses& rates, const ClusterCount& count, Index top, double floor,
                      Job& job) {
  std::vector<double> scaled = rates.values;
  for (double& rate : scaled) rate *= count.scale * kUnit<double>;
  const Range sizes{rates.first, rates.end()};
  Panjer<double> panjer({scaled.data(), sizes, sizes}, 1, {count.b});
  const auto pmf = [&](Index k) {
    return panjer.extend(k, job) ? panjer.at(Law::total, k).value() : 0;
  };
  std::vector<double> values = tabulated(as_size(top), "compound sum", job,
                                         [&](std::size_t k) { return pmf(static_cast<Index>(k)); });

  // What is left over has lost too many digits if it is small. Then the recursion goes on, until a
  // run as long as the largest cluster adds nothing.
  constexpr double kSoundRest = 1e-4;  // It has 11 digits.
  constexpr double kUnsummed = 1e-12;  // The part of the rest that the recursion may leave out.
  CompensatedSum left;
  left += 1;
  for (const double p : values) left += -p;
  const double rest = std::max(left.value(), 0.0);
  values.push_back(rest);
  if (rest > kSoundRest || floor >= kTailNoise)
    return {Masses::trimmed(std::move(values)), rest > kSoundRest ? 0 : kTailNoise};
  double beyond = 0;
  for (Index k = top;;) {
    double run = 0;
    for (const Index end = k + panjer.degree(); k < end; ++k) run += pmf(k);
    beyond += run;
    const double decay = std::max(1 - panjer.mean() / as_real(k), 0.0) / panjer.inertia();
    if (run <= decay * (kUnsummed * beyond + floor)) break;
  }
  values.back() = beyond;
  return {Masses::trimmed(std::move(values), floor * 1e-9), 0};
}

// A longer period magnifies the rounding less. Clusters at the top count only by their absence.
Compound by_fft(const Masses& rates, const ClusterCount& count, Index top, double floor, Job& job) {
  const bool shortest = floor >= kRoughNoise;
  const Index longer = floor < kTailNoise ? 8 : 4;
  const Index period = top * (shortest ? 2 : longer);
  const double tilt = -kDampingNats / as_real(period);
  constexpr double kBytesPerPoint = 80;
  job.require_memory(kBytesPerPoint * as_real(period), "the total's law", "give a larger rtol");
  CompensatedSum lost;
  lost += rates[top];
  auto damped =
      tabulated(as_size(std::min(top, rates.end())), "compound sum", job, [&](std::size_t place) {
        const auto k = static_cast<Index>(place);
        const double change = rates[k] * std::expm1(tilt * as_real(k));
        lost += -change;
        return rates[k] + change;
      });
  const Window window{{0, period}, count.tilted(-lost.value()).depth()};
  Spectrum spectrum = spectrum_of_rates(std::move(damped), window.highest, window, job);
  if (!spectrum.grid)
    throw LimitError("the total's law needs too long a lattice at this point; give a larger rtol");
  DampedLaw law(std::move(spectrum), count, -lost.value(), tilt, job);

  // Rounding may neither make the tail rise nor take it below 0.
  CompensatedSum left;
  left += 1;
  std::vector<double> values =
      tabulated(as_size(top + 1), "compound sum", job, [&](std::size_t place) {
        const auto k = static_cast<Index>(place);
        const double at_least = left.value();
        if (k < top) left += -law(Quantity::pmf, k, job);
        return at_least;
      });
  for (double above = 0; double& value : values | std::views::reverse)
    above += value = std::clamp(value - above, 0.0, std::max(1 - above, 0.0));
  return {Masses::trimmed(std::move(values)), shortest ? kRoughNoise : 10 * kTailNoise};
}

}  // namespace

Compound compound(const Masses& rates, const ClusterCount& count, Index top, double floor,
                  Job& job) {
  if (top == 0 || rates.end() <= 1) return {{0, {1}}, 0};
  // The recursion beats the FFT up to the first, and takes a few seconds at the second.
  constexpr double kQuickTerms = 2e6;
  constexpr double kMostTerms = 2e10;
  const bool relative = floor < kTailNoise;
  const double terms = as_real(top) * as_real(rates.end()) * (count.splits() ? 1 : 2);
  return terms <= (relative ? kMostTerms : kQuickTerms)
             ? by_recursion(rates, count, top, floor, job)
             : by_fft(rates, count, top, floor, job);
}

}  // namespace mpmrf::detail
