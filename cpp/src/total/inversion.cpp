#include "total/inversion.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "numeric/compensated.hpp"
#include "total/tilt.hpp"

namespace mpmrf::detail {
namespace {

/// Pages are dropped once they hold this many points.
constexpr Index kMostPoints = Index{1} << 22;

/// (1 + a)(1 + b) - 1.
Complex compound(double a, Complex b) { return a + b + a * b; }

}  // namespace

Inversion::Inversion(Spectrum spectrum, double tilt)
    : window_(spectrum.window),
      grid_(std::move(spectrum.grid)),
      tilt_(std::abs(tilt)),
      decay_(std::expm1(-tilt_)),
      spectrum_(std::move(spectrum.exponent)) {
  // The frequencies' errors are taken as independent, and their sum as four standard deviations.
  const double length = as_real(window_.size());
  std::array<double, 3> squares{};
  for (Index f = 0; f < std::ssize(spectrum_); ++f) {
    Complex& value = spectrum_[f];
    if (value.real() < -kNegligibleNats) {
      value = 0;
      continue;
    }
    const double modulus = std::exp(value.real());
    const double roundings =
        2 + spectrum.noise[f] + std::abs(value.real()) + std::abs(value.imag());
    value = std::polar(modulus, value.imag());
    const double gain =
        1 / (std::norm(compound(decay_, grid_->root_minus_one(f))) + 1 / (length * length));
    const double error = roundings * modulus * grid_->inverse_weight(f);
    squares[0] += error * error;
    squares[1] += error * error * gain;
    squares[2] +=
        error * error * gain * std::max(gain, tilt_ * length < 1 ? length * length / 4 : 0);
  }
  const auto noise = [](double square) {
    return 4 * std::numeric_limits<double>::epsilon() * std::sqrt(square);
  };
  noise_ = {noise(squares[0]), noise(squares[1]), noise(squares[1]) * (1 + decay_),
            noise(squares[2]) * (1 + decay_)};
}

double Inversion::bytes() const {
  return 16 * as_real(grid_->frequencies()) +
         40 * as_real(grid_->block() * (std::ssize(pages_) + 1));
}

double Inversion::operator()(Quantity quantity, Index k) {
  if (quantity == recent_.quantity && recent_.points.contains(k)) {
    return recent_.values[k - recent_.points.begin];
  }
  if (window_.contains(k)) {
    const Index page = (k - window_.begin) / grid_->block();
    const Index first = window_.begin + page * grid_->block();
    const double* own = values(quantity, page).data();
    recent_ = {quantity, overlap({first, first + grid_->block()}, window_), own};
    return own[k - first];
  }
  const bool left = k < window_.begin;
  if (quantity == Quantity::pmf || is_upper(quantity) != left) return 0;
  const Index edge = left ? window_.begin : window_.end - 1;
  const Index page = left ? 0 : (window_.size() - 1) / grid_->block();
  const auto at = [&](Quantity q) {
    return values(q, page)[(edge - window_.begin) % grid_->block()];
  };
  const double gap = as_real(std::abs(k - edge));
  const double mass = left ? at(Quantity::pmf) + at(Quantity::sf) : at(Quantity::cdf);
  return std::exp(-tilt_ * gap) *
         (quantity == Quantity::stop_loss ? at(quantity) + gap * mass : mass);
}

const std::vector<double>& Inversion::values(Quantity quantity, Index page) {
  recent_ = {};
  if (!pages_.contains(page) && std::ssize(pages_) * grid_->block() > kMostPoints) pages_.clear();
  auto& [pmf, cdf, sf, stop_loss] = pages_[page];
  const std::vector<double>& result = pages_[page][static_cast<int>(quantity)];
  if (!result.empty()) return result;

  const Index first = window_.begin + page * grid_->block();
  const Index count = std::min(grid_->block(), window_.end - first);
  if (pmf.empty()) pmf = grid_->inverse(spectrum_, first);
  // r x as x + (r - 1) x, since the rounding of r itself would compound.
  const auto discounted = [this](double x) { return x + decay_ * x; };
  if (quantity == Quantity::cdf) {
    double sum = at_edge(Quantity::cdf, first - 1);
    cdf.resize(as_size(count));
    for (Index i = 0; i < count; ++i) cdf[i] = sum = discounted(sum) + pmf[i];
  } else if (is_upper(quantity)) {
    std::vector<double> tail(as_size(count), at_edge(Quantity::sf, first + count - 1));
    std::vector<double> premium(as_size(count), at_edge(Quantity::stop_loss, first + count - 1));
    for (Index i = count - 2; i >= 0; --i) {
      tail[i] = discounted(pmf[i + 1] + tail[i + 1]);
      premium[i] = tail[i] + discounted(premium[i + 1]);
    }
    sf = std::move(tail);
    stop_loss = std::move(premium);
  }
  return result;
}

double Inversion::at_edge(Quantity quantity, Index k) const {
  if (k < window_.begin || k == window_.end - 1) return 0;
  std::vector<Complex> terms(spectrum_.size());
  add_terms(quantity, k, 1, terms);
  CompensatedSum sum;
  for (const Complex term : terms) sum += term.real();
  return sum.value();
}

// At one frequency p(k + i) is a constant times a power, so a tail is a geometric sum to the
// window's edge: z + ... + z^n = z (1 - z^n) / (1 - z), and with the factor i it is
// (that - n z^{n+1}) / (1 - z).
void Inversion::add_terms(Quantity quantity, Index k, double weight,
                          std::span<Complex> terms) const {
  if (weight == 0) return;
  const bool upper = is_upper(quantity);
  const Index edge = upper ? window_.end - 1 : window_.begin;
  const double n = as_real(std::abs(edge - k));
  const double last = std::exp(-tilt_ * n);
  for (Index f = 0; f < std::ssize(spectrum_); ++f) {
    if (spectrum_[f] == Complex()) continue;
    const Complex here = std::conj(grid_->root(grid_->turn(f, k)));
    Complex sum = upper ? 0 : here;
    if (quantity != Quantity::pmf && f == 0 && tilt_ == 0) {
      sum += quantity == Quantity::stop_loss ? n * (n + 1) / 2 : n;
    } else if (quantity != Quantity::pmf) {
      const Complex step = grid_->root_minus_one(f);
      const Complex z_less_1 = compound(decay_, upper ? std::conj(step) : step);
      const Complex z = (1 + decay_) * (1.0 + (upper ? std::conj(step) : step));
      const Complex over = -std::conj(z_less_1) / std::norm(z_less_1);
      const Complex there = last * std::conj(grid_->root(grid_->turn(f, edge)));
      sum += times(times(z, over), here - there);
      if (quantity == Quantity::stop_loss) sum = times(sum - n * times(z, there), over);
    }
    terms[f] += weight * grid_->inverse_weight(f) * times(sum, spectrum_[f]);
  }
}

}  // namespace mpmrf::detail
