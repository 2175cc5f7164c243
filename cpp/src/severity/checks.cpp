#include "severity/checks.hpp"

#include <cmath>
#include <stdexcept>

#include "numeric/compensated.hpp"
#include "runtime/text.hpp"

namespace mpmrf::detail {

void check(double step, const Terms& terms) {
  require(step > 0 && std::isfinite(step), "the step", step, "positive and finite");
  check(terms);
}

void check(const Terms& terms) {
  require(terms.deductible >= 0 && std::isfinite(terms.deductible), "the deductible",
          terms.deductible, "finite and at least 0");
  require(terms.limit > 0, "the limit", terms.limit, "positive");
}

void check_entries(std::span<const double> values, const std::string& name, Job& job) {
  if (values.empty()) throw std::invalid_argument(name + " is empty");
  for (std::size_t i = 0; i < values.size(); ++i) {
    job.tick("severities", i, values.size());
    if (values[i] >= 0 && std::isfinite(values[i])) continue;
    require(false, name + "[" + std::to_string(i) + "]", values[i], "finite and at least 0");
  }
}

void check(const Sample& sample, Job& job) {
  check_entries(sample.losses, "losses", job);
  if (const auto threshold = sample.tail_above) {
    require(*threshold >= 0 && std::isfinite(*threshold), "tail_above", *threshold,
            "finite and at least 0");
  }
  if (sample.weights.empty()) return;
  if (sample.weights.size() != sample.losses.size()) {
    throw std::invalid_argument("there are " + std::to_string(sample.weights.size()) +
                                " weights for " + std::to_string(sample.losses.size()) + " losses");
  }
  check_entries(sample.weights, "weights", job);
  const double sum = accurate_sum(sample.weights);
  require(sum > 0 && std::isfinite(sum), "the sum of the weights", sum, "positive and finite");
}

}  // namespace mpmrf::detail
