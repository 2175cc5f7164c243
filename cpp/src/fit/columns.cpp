#include "fit/columns.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <string>
#include <utility>

#include "joint/log_mass.hpp"
#include "mpmrf/errors.hpp"
#include "runtime/text.hpp"
#include "runtime/vectors.hpp"

namespace mpmrf::detail {
namespace {

constexpr std::string_view kStage = "reading the counts";
constexpr double kLargestCount = 1e9;

std::size_t count_periods(std::size_t values, std::size_t vertices) {
  if (values == 0 || vertices == 0) {
    throw std::invalid_argument("counts is empty; it needs at least one period and one vertex");
  }
  if (values % vertices != 0) {
    throw std::invalid_argument("counts has " + std::to_string(values) +
                                " values, which do not make whole rows of " +
                                std::to_string(vertices));
  }
  if (vertices > static_cast<std::size_t>(std::numeric_limits<Vertex>::max())) {
    throw LimitError("counts has more columns than a tree can have vertices");
  }
  return values / vertices;
}

Columns::Count checked(double count, std::size_t row, std::size_t v) {
  if (std::isnan(count)) return Columns::kMissing;
  if (count >= 0 && count <= kLargestCount) {
    const auto whole = static_cast<Columns::Count>(count);
    if (whole == count) return whole;
  }
  throw VertexError("the count in row " + std::to_string(row) + " of vertex {} is " +
                        to_text(count) + "; it must be a whole number from 0 to 10^9",
                    {static_cast<Vertex>(v)});
}

void add(Columns::Margin& margin, Columns::Count count) {
  margin.observed += 1;
  margin.events += count;
  margin.largest = std::max(margin.largest, count);
}

double variance_over_mean(double squares, const Columns::Margin& margin) {
  const double scale = (margin.observed - 1) * margin.mean();
  return scale > 0 ? squares / scale : std::numeric_limits<double>::quiet_NaN();
}

}  // namespace

Columns::Columns(std::span<const double> counts, std::size_t vertices, Job& job)
    : periods_(count_periods(counts.size(), vertices)) {
  job.require_memory(static_cast<double>(counts.size()) * sizeof(Count), "the table of counts");
  counts_ = zeros<Count>(counts.size(), job);
  margins_.resize(vertices);
  for (std::size_t row = 0; row < periods_; ++row) {
    for (std::size_t v = 0; v < vertices; ++v) {
      job.tick(kStage, (row * vertices) + v, counts.size());
      const Count count = checked(counts[(row * vertices) + v], row, v);
      counts_[(v * periods_) + row] = count;
      if (count == kMissing) continue;
      add(margins_[v], count);
      add(pooled_, count);
    }
  }
  if (pooled_.observed == 0) throw std::invalid_argument("every count is missing");
}

std::vector<double> Columns::means() const {
  if (const auto empty = std::ranges::find(margins_, 0.0, &Margin::observed);
      empty != margins_.end()) {
    throw VertexError("every count of vertex {} is missing; its mean needs at least one",
                      {static_cast<Vertex>(empty - margins_.begin())});
  }
  std::vector<double> means(size());
  std::ranges::transform(margins_, means.begin(), &Margin::mean);
  return means;
}

template <class Term>
double Columns::sum_over(Vertex v, Job& job, const Term& term) const {
  double sum = 0;
  for (std::size_t i = v * periods_; const Count count : column(v)) {
    job.tick(kStage, i++, counts_.size());
    if (count != kMissing) sum += term(count);
  }
  return sum;
}

double Columns::squares_about(double mean, Vertex v, Job& job) const {
  return sum_over(v, job, [mean](Count count) { return (count - mean) * (count - mean); });
}

std::vector<double> Columns::dispersion(Job& job) const {
  std::vector<double> ratios;
  ratios.reserve(size());
  for (Vertex v = 0; const Margin& margin : margins_) {
    ratios.push_back(variance_over_mean(squares_about(margin.mean(), v++, job), margin));
  }
  return ratios;
}

double Columns::pooled_dispersion(Job& job) const {
  double squares = 0;
  for (Vertex v = 0; std::cmp_less(v, size()); ++v)
    squares += squares_about(pooled_.mean(), v, job);
  return variance_over_mean(squares, pooled_);
}

double Columns::independent_loglik(std::span<const double> lam, Job& job) const {
  double sum = 0;
  for (Vertex v = 0; const double mean : lam) {
    sum += sum_over(v++, job, [mean](Count count) { return log_poisson(count, mean); });
  }
  return sum;
}

}  // namespace mpmrf::detail
