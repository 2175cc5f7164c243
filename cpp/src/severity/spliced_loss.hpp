// Observed losses with a fitted tail.
#pragma once

#include <algorithm>
#include <memory>
#include <numeric>
#include <utility>

#include "severity/loss.hpp"

namespace mpmrf::detail {

/// The `tail` with probability `share`, and otherwise the `body`, which is tabulated.
class SplicedLoss final : public Loss {
 public:
  SplicedLoss(std::shared_ptr<const Loss> body, std::shared_ptr<const Loss> tail, double share)
      : body_(std::move(body)), tail_(std::move(tail)), share_(share) {}

  [[nodiscard]] Index top() const override { return std::max(body_->top(), tail_->top()); }
  [[nodiscard]] bool limited() const override { return tail_->limited(); }
  [[nodiscard]] bool tabulated() const override { return tail_->tabulated(); }
  [[nodiscard]] Index divisor() const override {
    return std::gcd(body_->divisor(), tail_->divisor());
  }
  [[nodiscard]] Moments moments() const override {
    const Moments body = body_->moments();
    const Moments tail = tail_->moments();
    return {mixed(body.mean, tail.mean), mixed(body.square, tail.square)};
  }
  [[nodiscard]] std::vector<double> pmf(std::span<const double> k, Job& job) const override {
    return mixed(body_->pmf(k, job), tail_->pmf(k, job));
  }
  [[nodiscard]] std::vector<double> sf(std::span<const double> k, Job& job) const override {
    return mixed(body_->sf(k, job), tail_->sf(k, job));
  }
  [[nodiscard]] Mark capped(Index horizon, Job& job) const override {
    return mixed(body_->capped(horizon, job), tail_->capped(horizon, job));
  }
  [[nodiscard]] double excess(Index horizon, Job& job) const override {
    return mixed(body_->excess(horizon, job), tail_->excess(horizon, job));
  }
  [[nodiscard]] std::optional<Index> horizon_for(double growth, Job& job) const override {
    const std::optional<Index> horizon = tail_->horizon_for(growth, job);
    return horizon ? std::max(*horizon, body_->top()) : horizon;
  }

 private:
  [[nodiscard]] double mixed(double body, double tail) const {
    return (1 - share_) * body + share_ * tail;
  }
  [[nodiscard]] std::vector<double> mixed(std::vector<double> body,
                                          std::vector<double> tail) const {
    tail.resize(std::max(body.size(), tail.size()));
    for (std::size_t i = 0; i < tail.size(); ++i) {
      tail[i] = mixed(i < body.size() ? body[i] : 0, tail[i]);
    }
    return tail;
  }

  std::shared_ptr<const Loss> body_;
  std::shared_ptr<const Loss> tail_;
  double share_;
};

}  // namespace mpmrf::detail
