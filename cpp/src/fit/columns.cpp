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

constexpr std::string_view kReadingStage = "reading the counts";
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
  margin.exposure += 1;
  margin.events += count;
  margin.largest = std::max(margin.largest, count);
}

void check_exposure(std::span<const double> exposure, std::size_t periods) {
  if (exposure.size() != periods) {
    throw std::invalid_argument("exposure has " + std::to_string(exposure.size()) +
                                " values; it needs " + std::to_string(periods) +
                                ", one per row of counts");
  }
  for (std::size_t row = 0; row < periods; ++row) {
    if (exposure[row] >= 1e-30 && exposure[row] <= 1e30) continue;
    throw std::invalid_argument("the exposure in row " + std::to_string(row) + " is " +
                                to_text(exposure[row]) +
                                "; it must be positive, from 1e-30 to 1e30. Leave out a period "
                                "that has none");
  }
}

}  // namespace

Columns::Columns(std::span<const double> counts, std::size_t vertices,
                 std::span<const double> exposure, Job& job)
    : periods_(count_periods(counts.size(), vertices)) {
  job.require_memory(static_cast<double>(counts.size()) * sizeof(Count), "the table of counts");
  std::vector<Count> columns = zeros<Count>(counts.size(), job);
  margins_.resize(vertices);
  for (std::size_t row = 0; row < periods_; ++row) {
    for (std::size_t v = 0; v < vertices; ++v) {
      job.tick(kReadingStage, (row * vertices) + v, counts.size());
      const Count count = checked(counts[(row * vertices) + v], row, v);
      columns[(v * periods_) + row] = count;
      if (count == kMissing) continue;
      add(margins_[v], count);
      add(pooled_, count);
    }
  }
  if (pooled_.observed == 0) throw std::invalid_argument("every count is missing");
  counts_ = std::make_shared<const std::vector<Count>>(std::move(columns));
  if (exposure.empty()) return;
  check_exposure(exposure, periods_);
  *this = exposed(Exposures(exposure), job);
}

Columns Columns::exposed(Exposures exposures, Job& job) const {
  Columns other = *this;
  other.exposures_ = std::move(exposures);
  other.pooled_.exposure = 0;
  for (Vertex v = 0; Margin& margin : other.margins_) {
    double sum = 0;
    for_counts(v++, job, [&](std::size_t period, Count) { sum += other.exposures_.mean(period); });
    margin.exposure = sum;
    other.pooled_.exposure += sum;
  }
  return other;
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

double Columns::independent_loglik(std::span<const double> lam, Job& job) const {
  double sum = 0;
  for (Vertex v = 0; const double mean : lam) {
    double own = 0;
    for_counts(v++, job, [&](std::size_t period, Count count) {
      own += log_poisson(count, mean * exposures_.mean(period));
    });
    sum += own;
  }
  return sum;
}

}  // namespace mpmrf::detail
