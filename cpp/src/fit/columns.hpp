// A checked table of counts, stored by vertex.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "mpmrf/vertex.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

class Columns {
 public:
  using Count = std::int32_t;
  static constexpr Count kMissing = -1;

  /// One column, or all of them, without the missing values.
  struct Margin {
    double observed = 0;
    double events = 0;
    Count largest = 0;

    [[nodiscard]] double mean() const { return events / observed; }
  };

  /// `counts` is as for `fit`.
  Columns(std::span<const double> counts, std::size_t vertices, Job& job);

  [[nodiscard]] std::size_t size() const { return margins_.size(); }
  [[nodiscard]] std::size_t periods() const { return periods_; }
  [[nodiscard]] std::span<const Count> column(Vertex v) const {
    return std::span(counts_).subspan(static_cast<std::size_t>(v) * periods_, periods_);
  }
  [[nodiscard]] const Margin& margin(Vertex v) const { return margins_[v]; }
  [[nodiscard]] const Margin& pooled() const { return pooled_; }

  /// Throws `VertexError` for a vertex that was never observed.
  [[nodiscard]] std::vector<double> means() const;
  /// Variance over mean, of each vertex and of all counts; NaN with no events or a single count.
  [[nodiscard]] std::vector<double> dispersion(Job& job) const;
  [[nodiscard]] double pooled_dispersion(Job& job) const;
  /// Of independent Poisson counts with these means.
  [[nodiscard]] double independent_loglik(std::span<const double> lam, Job& job) const;

 private:
  /// The sum of term(count) over the counts that a vertex has.
  template <class Term>
  double sum_over(Vertex v, Job& job, const Term& term) const;
  double squares_about(double mean, Vertex v, Job& job) const;

  std::size_t periods_;
  std::vector<Count> counts_;
  std::vector<Margin> margins_;
  Margin pooled_;
};

}  // namespace mpmrf::detail
