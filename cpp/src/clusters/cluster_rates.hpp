// The polynomial L(t) = sum over v of w_v eta_v(t), and every vertex's share in one sweep down.
#pragma once

#include <atomic>

#include "clusters/contraction.hpp"
#include "clusters/segment.hpp"
#include "severity/loss.hpp"

namespace mpmrf::detail {

RatesCost rates_cost(const Layout& layout, std::span<const Mark> marks, Index top);

template <class T>
class ClusterRates final : public BySize<T> {
 public:
  /// `plan` and `vertices` must outlive this.
  ClusterRates(const Contraction& plan, std::span<const SweepVertex> vertices,
               std::span<const Mark> marks, const Precision& precision, Job& job);
  ~ClusterRates() override;

  [[nodiscard]] const Polynomial<T>& rates() const override { return results_.back().rates; }
  [[nodiscard]] Accuracy accuracy() const override { return accuracy_; }
  void differentiate(std::span<const Extended> weights, const Wanted& wanted, Job& job) override;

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
