// The polynomial L(t) = sum over v of w_v eta_v(t). Its coefficient nu_j is the rate of clusters of
// size j (Theorem 7), and its derivatives give every vertex's share in one sweep down.
#pragma once

#include <atomic>
#include <memory>
#include <span>
#include <vector>

#include "numeric/polynomial.hpp"
#include "runtime/job.hpp"
#include "total/contraction.hpp"
#include "total/method.hpp"
#include "total/process.hpp"
#include "total/segment.hpp"

namespace mpmrf::detail {

/// Low enough that what it drops cannot move a probability above 1e-308.
inline Extended deep_floor() { return {1, -1100}; }

/// Upper bounds for the polynomial, known before it is computed.
struct RatesCost {
  Index degree = 0;
  double terms = 0;  ///< Multiplications, if all products are direct.
  double coefficients = 0;
  double points = 0;  ///< The lengths of all products, which is what they cost by blocks.
};

/// The limit on `RatesCost::points` for losses. Counts need only a few products for each vertex.
inline constexpr double kMostProductPoints = 1 << 27;

RatesCost rates_cost(const Process& process, Index top);

template <class T>
class ClusterRates {
 public:
  /// `plan` and `vertices` must outlive this.
  ClusterRates(const Contraction& plan, std::span<const SweepVertex> vertices,
               std::span<const Mark> marks, const Precision& precision, Job& job);
  ClusterRates(const ClusterRates&) = delete;
  ClusterRates& operator=(const ClusterRates&) = delete;
  ~ClusterRates();

  [[nodiscard]] const Polynomial<T>& rates() const { return results_.back().rates; }

  [[nodiscard]] Accuracy accuracy() const { return accuracy_; }

  /// The number of weights that `differentiate` needs.
  [[nodiscard]] Index extent(const Wanted& wanted) const {
    return (wanted.parameters ? rates().reach : rates().window).end;
  }

  /// Reports the partials of the sum over j of weights[j] nu_j.
  void differentiate(std::span<const Extended> weights, const Wanted& wanted, Job& job);

 private:
  struct Tape;
  class Descent;

  [[nodiscard]] std::unique_ptr<Tape> record(const Contraction::Task& task, Job& job) const;
  [[nodiscard]] const Segment<T>* operand(const Contraction::Task& task, const Segment<T>* own,
                                          std::int32_t step) const;
  void run_round(std::span<const std::int32_t> round, Job& job,
                 const std::function<void(std::int32_t)>& run) const;

  const Contraction& plan_;
  std::span<const SweepVertex> vertices_;
  Precision precision_;
  std::atomic<Accuracy> accuracy_ = Accuracy::pointwise;
  Arena<T> inputs_;
  std::vector<Polynomial<T>> marks_;
  std::vector<Polynomial<T>> moments_;
  // For each task: its result, the result's memory, and perhaps the values of all its steps.
  std::vector<Segment<T>> results_;
  std::vector<Arena<T>> kept_;
  std::vector<std::unique_ptr<Tape>> tapes_;
};

}  // namespace mpmrf::detail
