// The generating functions of a total with no step, from the exponent of its occurrences.
#pragma once

#include "law/cluster_count.hpp"
#include "total/answers.hpp"

namespace mpmrf::detail {

class SteplessTransform : public Answers {
 public:
  [[nodiscard]] double step() const final { return 0; }

  double pgf(double t, Job& job) const final;
  Complex pgf(Complex t, Job& job) const final;
  double entropic(double rho, Job& job) const final;

 protected:
  explicit SteplessTransform(ClusterCount count) : count_(count) {}

  ClusterCount count_;

 private:
  /// The rate of occurrences that cost anything.
  virtual double costly_rate(Job& job) const = 0;

  /// log E[e^{s M}].
  double cumulant(double s, Job& job) const;
};

}  // namespace mpmrf::detail
