// The check on every entry of an argument.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>
#include <stdexcept>
#include <string>
#include <utility>

#include "runtime/text.hpp"

namespace mpmrf::detail {

/// Throws `std::invalid_argument` unless there are so many values, and each holds to the rule.
template <class Values, class Rule>
void check_each(const Values& values, std::size_t count, const std::string& name,
                const std::string& rule, const Rule& holds) {
  if (values.size() != count) {
    throw std::invalid_argument(name + " has length " + std::to_string(values.size()) +
                                "; it needs " + std::to_string(count));
  }
  const auto bad = std::ranges::find_if_not(values, holds);
  if (bad == values.end()) return;
  throw std::invalid_argument(name + "[" + std::to_string(bad - values.begin()) + "] is " +
                              to_text(*bad) + "; it must be " + rule);
}

inline void check_amounts(std::span<const double> values, std::size_t count,
                          const std::string& name) {
  check_each(values, count, name, "finite and at least 0",
             [](double x) { return x >= 0 && std::isfinite(x); });
}

inline auto index_below(std::size_t end, std::int32_t least = 0) {
  return [=](std::int32_t i) { return i >= least && std::cmp_less(i, end); };
}

}  // namespace mpmrf::detail
