// A checked table of counts, stored by vertex.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "fit/exposures.hpp"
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
    double exposure = 0;  ///< Of the observed counts.
    double events = 0;
    Count largest = 0;

    [[nodiscard]] double mean() const { return events / exposure; }
  };

  /// `counts` and `exposure` are as for `fit`.
  Columns(std::span<const double> counts, std::size_t vertices, std::span<const double> exposure,
          Job& job);

  /// The same counts, which are not copied, with other exposures.
  [[nodiscard]] Columns exposed(Exposures exposures, Job& job) const;

  [[nodiscard]] std::size_t size() const { return margins_.size(); }
  [[nodiscard]] std::size_t periods() const { return periods_; }
  [[nodiscard]] std::span<const Count> column(Vertex v) const {
    return std::span(*counts_).subspan(static_cast<std::size_t>(v) * periods_, periods_);
  }
  [[nodiscard]] const Exposures& exposures() const { return exposures_; }
  [[nodiscard]] const Margin& margin(Vertex v) const { return margins_[v]; }
  [[nodiscard]] const Margin& pooled() const { return pooled_; }
  [[nodiscard]] bool is_complete() const {
    return pooled_.observed == static_cast<double>(counts_->size());
  }

  /// Throws `VertexError` for a vertex that was never observed.
  [[nodiscard]] std::vector<double> means() const;
  /// Of independent Poisson counts with these means.
  [[nodiscard]] double independent_loglik(std::span<const double> lam, Job& job) const;

  /// Calls visit(period, count) for the counts that a vertex has.
  template <class Visit>
  void for_counts(Vertex v, Job& job, const Visit& visit) const {
    const std::span<const Count> counts = column(v);
    for (std::size_t t = 0; t < periods_; ++t) {
      job.tick("reading the counts", (v * periods_) + t, counts_->size());
      if (counts[t] != kMissing) visit(t, counts[t]);
    }
  }

 private:
  std::size_t periods_;
  std::shared_ptr<const std::vector<Count>> counts_;
  Exposures exposures_;
  std::vector<Margin> margins_;
  Margin pooled_;
};

}  // namespace mpmrf::detail
