#include "fit/shared_events.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "joint/log_mass.hpp"

namespace mpmrf::detail {
namespace {

// A cell up to this size is summed from k = 0, with no division and no danger of overflow.
constexpr int kShortSum = 16;
// Past this ratio of the first two weights, moments about 0 would lose digits to cancellation.
constexpr double kSteepestStart = 1e4;
constexpr double kNegligible = 1e-18;

constexpr auto kReciprocals = [] {
  std::array<double, kShortSum + 1> reciprocals{};
  for (int k = 1; k <= kShortSum; ++k) reciprocals[k] = 1.0 / k;
  return reciprocals;
}();

/// The weight of k over that of k - 1, at z = 1.
double short_step(const Cell& cell, int k) {
  return (cell.low - (k - 1)) * (cell.high - (k - 1)) * kReciprocals[k];
}

double log_factorial(double k) { return -log_poisson(k, 1) - 1; }

double log_weight_at(const Cell& cell, double k, double z) {
  return (log_factorial(cell.low) - log_factorial(cell.low - k)) +
         (log_factorial(cell.high) - log_factorial(cell.high - k)) +
         ((k * std::log(z * cell.z_factor)) - log_factorial(k));
}

/// The moments of k - origin, under weights scaled so that the origin's is 1.
struct Moments {
  double origin = 0;
  double zeroth = 1;
  double first = 0;
  double second = 0;

  void add(double offset, double weight) {
    zeroth += weight;
    first += offset * weight;
    second += offset * offset * weight;
  }
};

Moments sum_from_zero(const Cell& cell, double z) {
  Moments moments;
  double weight = 1;
  for (int k = 1; k <= static_cast<int>(cell.low); ++k) {
    weight *= short_step(cell, k) * z;
    moments.add(k, weight);
  }
  return moments;
}

/// The weights are log-concave in k, so each side ends once they are negligible: O(sqrt(low)).
Moments sum_from_mode(const Cell& cell, double z) {
  // They rise until (x - k) (y - k) z = k + 1. This is the smaller root, in its stable form.
  const double x = cell.low;
  const double y = cell.high;
  const double w = 1 / z;
  const double discriminant = ((y - x) * (y - x)) + (w * ((2 * (x + y)) + w + 4));
  const double root = 2 * ((x * y) - w) / (x + y + w + std::sqrt(discriminant));
  const double mode = root > 0 ? std::min(std::ceil(root), x) : 0;

  Moments moments{.origin = mode};
  double k = mode;
  for (double weight = 1; k < x && weight > kNegligible;) {
    weight *= (x - k) * (y - k) * z / (k + 1);
    moments.add(++k - mode, weight);
  }
  k = mode;
  for (double weight = 1; k > 0 && weight > kNegligible;) {
    weight *= k * w / ((x - k + 1) * (y - k + 1));
    moments.add(--k - mode, weight);
  }
  return moments;
}

template <class Visit>
void for_each_cell(std::span<const Cell> cells, double z, Job& job, const Visit& visit) {
  constexpr std::size_t kCellsPerCheckpoint = 128;
  for (std::size_t seen = 0; const Cell& cell : cells) {
    if (++seen % kCellsPerCheckpoint == 0) job.checkpoint("fitting", 0);
    const double own = z * cell.z_factor;
    const bool from_zero = cell.low <= kShortSum && cell.low * cell.high * own <= kSteepestStart;
    visit(cell, from_zero ? sum_from_zero(cell, own) : sum_from_mode(cell, own));
  }
}

/// Visits the cells whose weights add up to less than 10^241 in a few terms, and returns the
/// others.
template <class Visit>
std::vector<Cell> for_short_cells(std::span<const Cell> cells, const Lanes& z, const Visit& visit) {
  const double limit = 1e15 / std::ranges::max(z);
  std::vector<Cell> others;
  for (const Cell& cell : cells) {
    if (cell.low <= kShortSum && cell.high * cell.z_factor <= limit) {
      visit(cell);
    } else {
      others.push_back(cell);
    }
  }
  return others;
}

}  // namespace

SharedEvents shared_events(std::span<const Cell> cells, double z, Job& job) {
  SharedEvents sums;
  for_each_cell(cells, z, job, [&](const Cell& cell, const Moments& moments) {
    const double scale = 1 / moments.zeroth;
    const double offset = moments.first * scale;
    sums.mean += cell.periods * (moments.origin + offset);
    sums.shortfall += cell.periods * ((cell.low - moments.origin) - offset);
    sums.variance += cell.periods * ((moments.second * scale) - (offset * offset));
  });
  return sums;
}

double log_weight(std::span<const Cell> cells, double z, Job& job) {
  double sum = 0;
  for_each_cell(cells, z, job, [&](const Cell& cell, const Moments& moments) {
    const double at_origin = moments.origin > 0 ? log_weight_at(cell, moments.origin, z) : 0;
    sum += cell.periods * (at_origin + std::log(moments.zeroth));
  });
  return sum;
}

double log_last_weight(std::span<const Cell> cells, double z) {
  double sum = 0;
  for (const Cell& cell : cells) sum += cell.periods * log_weight_at(cell, cell.low, z);
  return sum;
}

Lanes mean_shared_events(std::span<const Cell> cells, const Lanes& z, Job& job) {
  Lanes means{};
  const std::vector<Cell> others = for_short_cells(cells, z, [&](const Cell& cell) {
    // Horner's rule for the total weight and for z times its derivative, a lane per z.
    Lanes total;
    Lanes moment{};
    total.fill(1);
    for (auto k = static_cast<int>(cell.low); k > 0; --k) {
      const double step = short_step(cell, k) * cell.z_factor;
      for (std::size_t i = 0; i < z.size(); ++i) {
        moment[i] = step * z[i] * (total[i] + moment[i]);
        total[i] = 1 + (step * z[i] * total[i]);
      }
    }
    for (std::size_t i = 0; i < z.size(); ++i) means[i] += cell.periods * moment[i] / total[i];
  });
  for (std::size_t i = 0; i < z.size(); ++i) means[i] += shared_events(others, z[i], job).mean;
  return means;
}

Lanes log_weights(std::span<const Cell> cells, const Lanes& z, Job& job) {
  // The weights are multiplied, and a logarithm is taken only before they could overflow.
  constexpr double kLargestProduct = 1e60;
  const auto largest = static_cast<std::size_t>(std::ranges::max_element(z) - z.begin());
  Lanes logs{};
  Lanes product;
  product.fill(1);
  const auto take_logs = [&] {
    for (std::size_t i = 0; i < z.size(); ++i) logs[i] += std::log(std::exchange(product[i], 1));
  };
  const std::vector<Cell> others = for_short_cells(cells, z, [&](const Cell& cell) {
    Lanes total;
    total.fill(1);
    for (auto k = static_cast<int>(cell.low); k > 0; --k) {
      const double step = short_step(cell, k) * cell.z_factor;
      for (std::size_t i = 0; i < z.size(); ++i) total[i] = 1 + (step * z[i] * total[i]);
    }
    for (std::size_t i = 0; i < z.size(); ++i) product[i] *= total[i];
    if (product[largest] > kLargestProduct) take_logs();
  });
  take_logs();
  for (std::size_t i = 0; i < z.size(); ++i) logs[i] += log_weight(others, z[i], job);
  return logs;
}

}  // namespace mpmrf::detail
