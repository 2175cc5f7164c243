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
  check_amount("the deductible", terms.deductible);
  require(terms.limit > 0, "the limit", terms.limit, "positive");
}

void check_entries(std::span<const double> values, const std::string& name, Job& job) {
  if (values.empty()) throw std::invalid_argument(name + " is empty");
  for (std::size_t i = 0; i < values.size(); ++i) {
    job.tick("severities", i, values.size());
    if (values[i] >= 0 && std::isfinite(values[i])) continue;
    check_amount(name + "[" + std::to_string(i) + "]", values[i]);
  }
}

void check(const Sample& sample, Job& job) {
  check_entries(sample.losses, "losses", job);
  check_amount("tail_above", sample.tail_above.value_or(0));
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
