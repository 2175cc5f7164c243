// Passes over long vectors that can be cancelled. The page faults of a gigabyte alone take about a
// second.
#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>
#include <ranges>
#include <string_view>
#include <type_traits>
#include <vector>

#include "runtime/job.hpp"

namespace mpmrf::detail {

/// Calls fill(first, last) for the parts of 0, ..., count - 1, with a checkpoint between them.
template <class Fill>
void in_parts(std::size_t count, std::string_view stage, Job& job, const Fill& fill) {
  constexpr std::size_t kPart = 1 << 18;
  for (std::size_t first = 0; first < count; first += kPart) {
    if (first > 0) job.checkpoint(stage, static_cast<double>(first) / static_cast<double>(count));
    fill(first, std::min(first + kPart, count));
  }
}

/// std::vector<T>(count, value).
template <class T>
std::vector<T> filled(std::size_t count, const T& value, Job& job) {
  std::vector<T> values;
  values.reserve(count);
  in_parts(count, "memory", job,
           [&](std::size_t, std::size_t last) { values.resize(last, value); });
  return values;
}

template <class T>
std::vector<T> zeros(std::size_t count, Job& job) {
  std::vector<T> values;  // Not by `filled`, which copies a complex number several times slower.
  values.reserve(count);
  in_parts(count, "memory", job, [&](std::size_t, std::size_t last) { values.resize(last); });
  return values;
}

/// A copy of `values`, with room for `capacity` of them.
template <class Values, class T = std::ranges::range_value_t<Values>>
std::vector<T> copied(const Values& values, Job& job, std::size_t capacity = 0) {
  std::vector<T> copy;
  copy.reserve(std::max(values.size(), capacity));
  in_parts(values.size(), "memory", job, [&](std::size_t first, std::size_t last) {
    copy.insert(copy.end(), values.data() + first, values.data() + last);
  });
  return copy;
}

/// f(0), ..., f(count - 1).
template <class Function, class T = std::invoke_result_t<Function, std::size_t>>
std::vector<T> tabulated(std::size_t count, std::string_view stage, Job& job, const Function& f) {
  std::vector<T> values;
  values.reserve(count);
  in_parts(count, stage, job, [&](std::size_t first, std::size_t last) {
    values.resize(last);
    for (std::size_t i = first; i < last; ++i) values[i] = f(i);
  });
  return values;
}

/// The order of `<`, for a sort or a selection that can be cancelled. `comparisons` counts its
/// calls.
inline auto watched_less(std::size_t& comparisons, Job& job) {
  return [&](const auto& a, const auto& b) {
    job.tick("sorting", ++comparisons, std::numeric_limits<std::size_t>::max());
    return a < b;
  };
}

}  // namespace mpmrf::detail
