#include "law/fourier/inversion.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/vectors.hpp"

namespace mpmrf::detail {
namespace {

/// Pages are dropped once they hold this many points.
constexpr Index kMostPoints = Index{1} << 22;

}  // namespace

Inversion::Inversion(Range window, Index block, double tilt)
    : window_(window), block_(block), tilt_(std::abs(tilt)), decay_(std::expm1(-tilt_)) {}

// The frequencies' errors are taken as independent, and their sum as four standard deviations.
void Inversion::set_noise(const Squares& squares) {
  const auto noise = [](double square) { return 4 * kEpsilon * std::sqrt(square); };
  noise_ = {noise(squares[0]), noise(squares[1]), noise(squares[1]) * (1 + decay_),
            noise(squares[2]) * (1 + decay_)};
}

double Inversion::bytes() const { return 40 * as_real(block_ * (std::ssize(pages_) + 1)); }

double Inversion::operator()(Quantity quantity, Index k, Job& job) {
  if (quantity == recent_.quantity && recent_.points.contains(k)) {
    return recent_.values[k - recent_.points.begin];
  }
  if (window_.contains(k)) {
    const Index page = (k - window_.begin) / block_;
    const Index first = window_.begin + page * block_;
    const double* own = values(quantity, page, job).data();
    recent_ = {quantity, overlap({first, first + block_}, window_), own};
    return own[k - first];
  }
  const bool left = k < window_.begin;
  if (quantity == Quantity::pmf || is_upper(quantity) != left) return 0;
  const Index edge = left ? window_.begin : window_.end - 1;
  const Index page = left ? 0 : (window_.size() - 1) / block_;
  const auto at = [&](Quantity q) { return values(q, page, job)[(edge - window_.begin) % block_]; };
  const double gap = as_real(std::abs(k - edge));
  const double mass = left ? at(Quantity::pmf) + at(Quantity::sf) : at(Quantity::cdf);
  return std::exp(-tilt_ * gap) *
         (quantity == Quantity::stop_loss ? at(quantity) + gap * mass : mass);
}

const std::vector<double>& Inversion::values(Quantity quantity, Index page, Job& job) {
  recent_ = {};
  if (!pages_.contains(page) && std::ssize(pages_) * block_ > kMostPoints) pages_.clear();
  auto& [pmf, cdf, sf, stop_loss] = pages_[page];
  const std::vector<double>& result = pages_[page][static_cast<int>(quantity)];
  if (!result.empty()) return result;

  const Index first = window_.begin + page * block_;
  const Index count = std::min(block_, window_.end - first);
  if (pmf.empty()) pmf = probabilities(first, job);
  // r x as x + (r - 1) x, since the rounding of r itself would compound.
  const auto discounted = [this](double x) { return x + decay_ * x; };
  if (quantity == Quantity::cdf) {
    double sum = page == 0 ? 0 : at_edge(quantity, first - 1, job);
    cdf = tabulated(as_size(count), "tails", job,
                    [&, &p = pmf](std::size_t i) { return sum = discounted(sum) + p[i]; });
  } else if (is_upper(quantity)) {
    const Index last = first + count - 1;
    const auto at_last = [&](Quantity q) {
      return last + 1 == window_.end ? 0 : at_edge(q, last, job);
    };
    std::vector<double> tail = filled(as_size(count), at_last(Quantity::sf), job);
    std::vector<double> premium = filled(as_size(count), at_last(Quantity::stop_loss), job);
    for (Index i = count - 2; i >= 0; --i) {
      job.tick("tails", count - i, count);
      tail[i] = discounted(pmf[i + 1] + tail[i + 1]);
      premium[i] = tail[i] + discounted(premium[i + 1]);
    }
    sf = std::move(tail);
    stop_loss = std::move(premium);
  }
  return result;
}

}  // namespace mpmrf::detail
