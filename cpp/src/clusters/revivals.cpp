#include "clusters/revivals.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "clusters/scalar_sweep.hpp"
#include "runtime/vectors.hpp"
#include "severity/lattice.hpp"

namespace mpmrf::detail {
namespace {

constexpr double kDrawn = 512;

/// A sum of losses whose density in log y stays below this is too blurred to show their spacing.
constexpr double kSharp = 0.8;

/// Calls visit(width, size, mass) for the sharp parts of a loss.
template <class Visit>
void sharp_parts(const SteplessLoss& loss, const Visit& visit) {
  constexpr int kCells = 8;
  for (std::size_t i = 0; i < loss.atoms().size(); ++i)
    visit(0.0, loss.atoms()[i], loss.masses()[i]);
  if (const auto [size, mass] = loss.atom_at_limit(); mass > 1e-15) visit(0.0, size, mass);
  for (const CurvePiece& piece : loss.pieces()) {
    const double width = piece.to - piece.from;
    if (width * kSharp > 1 ||
        piece.at(piece.from) - piece.at(piece.to) < kSharp * width * loss.curve_at(0))
      continue;
    for (int cell = 0; cell < kCells; ++cell) {
      const double from = piece.from + width * cell / kCells;
      const double size = std::exp(from + width / (2 * kCells));
      visit(size * width / kCells, size,
            std::max(piece.at(from) - piece.at(from + width / kCells), 0.0));
    }
  }
}

}  // namespace

Revivals::Revivals(const Layout& layout, std::span<const SteplessLoss* const> losses, Job& job)
    : vertices_(layout.vertices), losses_(losses), events_(losses.size()), singles_(losses.size()) {
  const std::vector<double> alone = single_rates(layout, layout.vertices);
  for (std::size_t p = 0; p < alone.size(); ++p) {
    events_[layout.vertices[p].mark] += layout.lam[p];
    singles_[layout.vertices[p].mark] += alone[p];
  }
  by_size_ = draw(events_, true, job);
  if (by_size_.sizes.empty()) return;
  by_number_ = draw(singles_, false, job);
  finest_ = finest_spacing();
}

// A transform dies only if sharp losses, or their sums, make a fine comb. Few and rare ones make
// none that is much finer than their own spacing, and once the series sees the teeth it refines
// itself.
double Revivals::finest_spacing() const {
  constexpr std::size_t kFew = 4096;
  std::vector<double> sizes{0};
  double rate = 0;
  double most_rate = 8;  // Less if there is nothing else to blur their sums.
  for (std::size_t mark = 0; mark < losses_.size(); ++mark) {
    if (sizes.size() + losses_[mark]->atoms().size() > kFew || mark > 16 * kFew) return 0;
    if (!losses_[mark]->atoms().empty()) most_rate = 1;
    sharp_parts(*losses_[mark], [&](double /*width*/, double size, double mass) {
      sizes.push_back(size);
      rate += events_[mark] * mass;
    });
  }
  if (rate > most_rate) return 0;
  std::ranges::sort(sizes);
  double spacing = sizes.back();
  double measure = sizes.back();
  for (std::size_t i = 1; i < sizes.size(); ++i) {
    const double gap = sizes[i] - sizes[i - 1];
    if (gap > 1e-12 * sizes[i]) spacing = std::min(spacing, gap / 4);
    if (measure > 0) measure = common_measure(measure, sizes[i], 1e-5 * sizes.back());
  }
  return measure > 0 ? std::min(spacing, measure) : spacing;
}

auto Revivals::draw(std::span<const double> rates, bool by_size, Job& job) const -> Draw {
  const auto for_all = [&](const auto& visit) {
    for (std::size_t mark = 0; mark < losses_.size(); ++mark) {
      job.tick("severities", mark, losses_.size());
      sharp_parts(*losses_[mark], [&](double width, double size, double mass) {
        visit(width, size, rates[mark] * mass * (by_size ? size : 1));
      });
    }
  };
  double stride = 0;
  for_all([&](double, double, double weight) { stride += weight / kDrawn; });
  if (stride == 0) return {};
  std::vector<std::array<double, 3>> drawn;
  double passed = 0.5;
  for_all([&](double width, double size, double weight) {
    passed += weight / stride;
    if (passed < 1) return;
    drawn.push_back({width, size, std::floor(passed) * stride});
    passed -= std::floor(passed);
  });
  std::ranges::sort(drawn);
  Draw result;
  for (const auto& [width, size, rate] : drawn) {
    result.widths.push_back(width);
    result.sizes.push_back(size);
    result.rates.push_back(rate);
  }
  return result;
}

// A blurred loss that is a few wavelengths long takes at least half its mass off the modulus of its
// mark, and L has no negative coefficient.
double Revivals::damped_at(double frequency, Job& job) const {
  const double wavelength = 4 / frequency;
  const auto moduli = tabulated(losses_.size(), "severities", job, [&](std::size_t mark) {
    double mass = losses_[mark]->sf(wavelength);
    sharp_parts(*losses_[mark],
                [&](double, double size, double part) { mass -= size > wavelength ? part : 0; });
    return NearOne<double>{-std::max(mass, 0.0) / 2};
  });
  return exponent_of<double>(vertices_, moduli);
}

// The squared modulus of a mark is the mean of cos(w (Y - Y')), and 1 - cos u is at least 0.35 u^2
// up to u = 2. Only the pairs of losses that are both so small count.
double Revivals::spread_in_octave(double frequency, Job& job) const {
  const double most = 1 / frequency;
  const auto moduli = tabulated(losses_.size(), "severities", job, [&](std::size_t mark) {
    const double above = losses_[mark]->sf(most);
    const Moments cut = losses_[mark]->moments_below(most);
    const double mean = cut.mean * frequency - above;
    const double square = cut.square * frequency * frequency - above;
    return NearOne<double>{-0.35 * std::max((1 - above) * square - mean * mean, 0.0)};
  });
  return exponent_of<double>(vertices_, moduli);
}

// The phases of the sharp losses count only in the clusters of one event.
Index Revivals::last(const Contour& contour, Index first, const ContourExponent::Matters& matters,
                     Job& job) const {
  if (by_size_.sizes.empty() || first >= contour.count) return 0;
  double mean = 0;
  for (std::size_t mark = 0; mark < losses_.size(); ++mark)
    mean += events_[mark] * std::min(losses_[mark]->moments().mean, contour.period);

  constexpr Index kAtOnce = 16;
  std::array<std::array<double, kAtOnce * kBundle>, 2> sums{};
  Index found = 0;
  double damped = 0;
  double spread = 1;  // Positive until it is needed.
  for (Index k = first, renewal = 0, bundles = 0; k < contour.count; k += bundles * kLanes) {
    job.checkpoint("severities", as_real(k) / as_real(contour.count));
    const double frequency = contour.at(k).imag();
    if (frequency * finest_ > 3 * std::numbers::pi) break;
    if (k + kLanes > renewal) {
      damped = damped_at(frequency, job);
      spread = 1;
      renewal = 2 * k;
    }
    bundles = std::clamp<Index>((renewal - k) / kLanes, 1, kAtOnce);
    const auto add = [&](const Draw& draw, std::span<double> out) {
      const Index sharp =
          std::ranges::lower_bound(draw.widths, 3 / frequency) - draw.widths.begin();
      std::ranges::fill(out, 0);
      curve_kernels().waves({0, contour.period, k, bundles}, draw.sizes.data(), draw.rates.data(),
                            sharp, out.data(), nullptr);
      return std::accumulate(draw.rates.begin(), draw.rates.begin() + sharp, 0.0);
    };
    const double sharp_mean = add(by_size_, sums[0]);
    if (!matters(frequency, sharp_mean / mean, damped)) break;
    if (spread > 0) spread = spread_in_octave(frequency, job);
    if (!matters(frequency, sharp_mean / mean, spread)) continue;
    add(by_number_, sums[1]);
    for (Index i = 0; i < bundles * kLanes; ++i) {
      const Index at = i / kLanes * kBundle + i % kLanes;
      const double in_phase =
          std::sqrt(std::norm(Complex(sums[0][at] + sharp_mean, sums[0][at + kLanes])));
      const double own = contour.at(k + i).imag();
      if (own * finest_ <= 3 * std::numbers::pi &&
          matters(own, in_phase / mean, std::min(sums[1][at] + damped, spread)))
        found = k + i;
    }
  }
  return found;
}

}  // namespace mpmrf::detail
