// The gross total of a source that is known by its occurrences, as a table of events is. Its law is
// that under a treaty that keeps everything.
#pragma once

#include "total/gross.hpp"

namespace mpmrf::detail {

/// Of the total with no mixing. Safe to use from several threads.
struct ClosedForms {
  virtual ~ClosedForms() = default;

  /// By order: the rate of occurrences, the mean and the variance. The last two have their shares.
  virtual double cumulant(int order, Job& job) const = 0;
  virtual std::vector<double> cumulant_shares(int order, Job& job) const = 0;
  /// log E[e^{s M}], which may be infinite.
  virtual Complex exponent(Complex s, Job& job) const = 0;
};

/// Both must outlive them.
std::unique_ptr<Answers> size_answers(const Gross& gross, const ClosedForms& forms, Job& job);

}  // namespace mpmrf::detail
