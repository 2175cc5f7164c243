// The gross total of a source that is known by its occurrences, as a table of events is. Its law is
// that under a treaty that keeps everything.
#pragma once

#include "total/gross.hpp"

namespace mpmrf::detail {

/// Of the total with no mixing. Safe to use from several threads.
struct ClosedForms {
  virtual ~ClosedForms() = default;

  [[nodiscard]] virtual double cluster_rate() const = 0;
  [[nodiscard]] virtual double mean() const = 0;
  virtual double variance(Job& job) const = 0;
  /// The columns' parts of those two.
  virtual std::vector<double> means(Job& job) const = 0;
  virtual std::vector<double> covariances(Job& job) const = 0;
  /// log E[e^{s M}], which may be infinite.
  virtual Complex exponent(Complex s, Job& job) const = 0;
};

/// Both must outlive them.
std::unique_ptr<Answers> size_answers(const Gross& gross, const ClosedForms& forms);

}  // namespace mpmrf::detail
