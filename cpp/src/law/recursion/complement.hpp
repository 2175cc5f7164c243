// The upper tails as what the recursion has not reached yet. That costs digits, but a mixed total's
// own end is dozens of means away.
#pragma once

#include "law/recursion/recursion.hpp"

namespace mpmrf::detail {

class Complement final : public Method {
 public:
  /// `below` must outlive this.
  Complement(const ClusterSum& sum, Recursion<double>& below) : sum_(sum), below_(below) {}

  Estimate estimate(Quantity quantity, Index k, Job& job) override {
    return of(Law::total, quantity, k, job);
  }
  Estimate given_one(Quantity quantity, Index k, Job& job) override {
    return of(Law::given_one, quantity, k, job);
  }
  Doubts differentiate(const Functional& functional, const Wanted& wanted, Job& job) override {
    return below_.differentiate_by(*this, functional, wanted, job);
  }

 private:
  /// At one point k.
  struct Sums {
    CompensatedSum sf;
    CompensatedSum limited_mean;  ///< E[min(M, k)].
  };

  Estimate of(Law law, Quantity quantity, Index k, Job& job);

  const ClusterSum& sum_;
  Recursion<double>& below_;
  ByLaw<std::vector<Sums>> sums_;
};

}  // namespace mpmrf::detail
