// The total's law from sums of non-negative terms alone: the cluster rates, Panjer's recursion, and
// each tail summed from its own end.
#pragma once

#include "law/method.hpp"
#include "law/recursion/panjer.hpp"

namespace mpmrf::detail {

template <class T>
class Recursion final : public Method {
 public:
  /// Clusters above `top` count as `top`, which changes nothing below it.
  Recursion(const ClusterSum& sum, Index top, Job& job);

  Estimate of(Law law, Quantity quantity, Index k, Job& job);
  Estimate estimate(Quantity quantity, Index k, Job& job) override {
    return of(Law::total, quantity, k, job);
  }
  Estimate given_one(Quantity quantity, Index k, Job& job) override {
    return of(count_.splits() ? Law::total : Law::given_one, quantity, k, job);
  }

  [[nodiscard]] double drift(double point) const { return pmf_.drift(point); }

  /// With the weights from `method`.
  Doubts differentiate_by(Method& method, const Functional& functional, const Wanted& wanted,
                          Job& job);
  Doubts differentiate(const Functional& functional, const Wanted& wanted, Job& job) override {
    return differentiate_by(*this, functional, wanted, job);
  }

 private:
  /// Upper tails are summed page by page, each as far as its own accuracy needs. How much further
  /// the recursion happens to have gone then changes no bit.
  struct Page {
    Extended mass;
    Extended moment;  ///< The sum of (i + 1) times its i-th probability.
    Extended largest;
    Extended beyond;  ///< A bound on what all later pages add to any stop-loss premium.
    std::vector<Extended> sf;
    std::vector<Extended> stop_loss;
  };

  Page& page(Law law, Index number, Job& job);
  const Page& page_with_tails(Law law, Index number, Job& job);

  Index span_;
  bool capped_;
  ClusterCount count_;
  double mean_;
  std::unique_ptr<BySize<T>> rates_;
  Panjer<T> pmf_;
  ByLaw<std::vector<Extended>> cdfs_;
  ByLaw<std::vector<Page>> pages_;
};

}  // namespace mpmrf::detail
