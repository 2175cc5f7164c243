#include "tail/pareto_laws.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numeric/curve_kernels.hpp"

namespace mpmrf::detail {
namespace {

constexpr double kLowestShape = -0.5;  // Below it, the likelihood is ruled by the largest excess.
/// The grid's shapes below 0, which set its step.
constexpr double kFewestNegativeShapes = 8;
constexpr double kMostNegativeShapes = 50;
/// For each shape, its scales cover so many deviations on either side of the likeliest.
constexpr int kScalesPerShape = 20;
constexpr double kScaleDeviations = 6;
constexpr double kLeastChance = 1e-7;  // Of a law, over that of the likeliest.
constexpr double kLeastSf = 1e-12;     // A histogram with no cap ends here.
/// The width of a histogram's cells, in the log of the excess plus the scale.
constexpr double kCellWidth = 0.06;
/// Stands for 0 where a law has ended, so that its logarithm is finite.
constexpr double kPastTheEnd = 1e-300;

std::vector<double> padded_for_kernels(std::size_t count) {
  return std::vector<double>((count + kNodes - 1) / kNodes * kNodes, 1.0);
}

class ParetoLikelihood {
 public:
  explicit ParetoLikelihood(std::span<const Excess> excesses)
      : excesses_(excesses), logs_(padded_for_kernels(excesses.size())) {
    for (const auto [size, weight, at_limit] : excesses) {
      count_ += at_limit ? 0 : weight;
      sum_ += weight * size;
      largest_ = std::max(largest_, size);
    }
  }

  /// The weight of the excesses that are below any limit.
  [[nodiscard]] double count() const { return count_; }

  /// With a smaller scale, the law would end below the largest excess.
  [[nodiscard]] double least_scale(double shape) const { return std::max(-shape, 0.0) * largest_; }

  /// The score falls as the scale rises, so bisection finds its zero.
  [[nodiscard]] double best_log_scale(double shape) const {
    constexpr double kSearchedNats = 30;
    constexpr double kDeviationsOff = 0.1;  // It only centres the grid.
    double high = std::log(least_scale(shape) + (1 + std::max(shape, 0.0)) * sum_ / count_);
    double low = std::max(std::log(least_scale(shape)), high - kSearchedNats);
    while (high - low > kDeviationsOff / std::sqrt(count_)) {
      const double middle = (low + high) / 2;
      const double scale = std::exp(middle);
      double score = -count_;
      for (const auto [size, weight, at_limit] : excesses_)
        score += weight * (at_limit ? 1 : 1 + shape) * size / (scale + shape * size);
      (score > 0 ? low : high) = middle;
    }
    return high;
  }

  double log(double shape, double log_scale) {
    const double slope = shape * std::exp(-log_scale);
    std::ranges::fill(logs_, 1.0);
    for (std::size_t i = 0; i < excesses_.size(); ++i) logs_[i] += slope * excesses_[i].size;
    curve_kernels().logs(logs_.data(), std::ssize(logs_));
    const double power = 1 / shape;
    double sum = -count_ * log_scale;
    for (std::size_t i = 0; i < excesses_.size(); ++i)
      sum -= excesses_[i].weight * (excesses_[i].at_limit ? power : power + 1) * logs_[i];
    return sum;
  }

 private:
  std::span<const Excess> excesses_;
  std::vector<double> logs_;
  double count_ = 0;
  double sum_ = 0;
  double largest_ = 0;
};

/// From logarithms that share an unknown constant, and without the negligible laws.
void normalise_chances(std::vector<ParetoLaw>& laws) {
  const double best = std::ranges::max(laws, {}, &ParetoLaw::chance).chance;
  for (ParetoLaw& law : laws) law.chance = std::exp(law.chance - best);
  std::erase_if(laws, [](const ParetoLaw& law) { return law.chance < kLeastChance; });
  double sum = 0;
  for (const ParetoLaw& law : laws) sum += law.chance;
  for (ParetoLaw& law : laws) law.chance /= sum;
}

}  // namespace

// With k excesses, the shape is known to about 1 / sqrt(k), and given the shape, the log of the
// scale to sqrt((1 + 2 shape) / k). The grid follows both. Its shapes are midpoints, and never 0.
std::vector<ParetoLaw> allowed_laws(std::span<const Excess> excesses, const ShapePrior& prior,
                                    Job& job) {
  ParetoLikelihood likelihood(excesses);
  const double root = std::sqrt(likelihood.count());
  const double step =
      -kLowestShape / std::clamp(std::ceil(root), kFewestNegativeShapes, kMostNegativeShapes);
  const double shapes = std::round((prior.highest - kLowestShape) / step);
  std::vector<ParetoLaw> laws;
  for (double i = 0; i < shapes; ++i) {
    job.checkpoint("the tail", i / shapes);
    const double shape = kLowestShape + (i + 0.5) * step;
    const double best = likelihood.best_log_scale(shape);
    const double reach = kScaleDeviations * std::sqrt(std::max(1 + 2 * shape, 0.5)) / root;
    const double low = std::max(best - reach, std::log(likelihood.least_scale(shape)));
    const double width = (best + reach - low) / kScalesPerShape;
    const double z = (shape - prior.mean) / prior.deviation;
    for (int j = 0; j < kScalesPerShape; ++j) {
      const double log_scale = low + (j + 0.5) * width;
      laws.push_back({shape, std::exp(log_scale),
                      likelihood.log(shape, log_scale) + std::log(width) - z * z / 2});
    }
  }
  normalise_chances(laws);
  return laws;
}

Histogram average_law(std::span<const ParetoLaw> laws, double threshold, double cap) {
  double log_scale = 0;
  for (const ParetoLaw& law : laws) log_scale += law.chance * std::log(law.scale);
  const double scale = std::exp(log_scale);

  std::vector<double> terms = padded_for_kernels(laws.size());
  const auto sf = [&](double excess) {
    std::ranges::fill(terms, 1.0);
    for (std::size_t i = 0; i < laws.size(); ++i)
      terms[i] = std::max(1 + laws[i].shape * excess / laws[i].scale, kPastTheEnd);
    curve_kernels().logs(terms.data(), std::ssize(terms));
    for (std::size_t i = 0; i < laws.size(); ++i)
      terms[i] = std::max(-terms[i] / laws[i].shape, std::log(kPastTheEnd));
    curve_kernels().exps(terms.data(), std::ssize(terms));
    double sum = 0;
    for (std::size_t i = 0; i < laws.size(); ++i) sum += laws[i].chance * terms[i];
    return sum;
  };

  Histogram law{{threshold}, {1}};
  for (double i = 1; law.values.back() < cap && law.sf.back() > kLeastSf; ++i) {
    const double excess = std::min(scale * std::expm1(i * kCellWidth), cap - threshold);
    law.values.push_back(excess < cap - threshold ? threshold + excess : cap);
    law.sf.push_back(std::min(sf(excess), law.sf.back()));
  }
  law.values.push_back(law.values.back());  // What is left is an atom.
  law.sf.push_back(0);
  return law;
}

}  // namespace mpmrf::detail
