#include "law/fourier/sparse_inversion.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "numeric/compensated.hpp"
#include "runtime/vectors.hpp"

namespace mpmrf::detail {
namespace {

/// A stored spectrum serves many points faster, but at this length it takes 700 MB.
constexpr Index kMostStored = Index{1} << 22;

constexpr Index kLongestPeriod = Index{1} << 36;
constexpr Index kMostSizes = Index{1} << 24;
constexpr double kMostWork = 4e8;

}  // namespace

/// The sums over one task's runs.
struct SparseInversion::Part {
  Tails<CompensatedSum> tails;
  Squares errors{};
  double moduli = 0;
  Range touched;
  std::vector<Complex> nodes;
};

std::unique_ptr<Inversion> SparseInversion::of_rates(std::span<const double> rates, double cutoff,
                                                     Range window, double tilt, Job& job) {
  if (window.size() <= kMostStored || window.size() > kLongestPeriod ||
      window.end >= kLastPoint - kLongestPeriod || std::ssize(rates) > kMostSizes ||
      Fourier::shape(window.size(), cutoff).frequencies <= kMostStored) {
    return nullptr;
  }
  auto spectrum = std::make_unique<SparseSpectrum>(copied(rates, job), window.size(), job);
  if (spectrum->work() > kMostWork) return nullptr;
  return std::make_unique<SparseInversion>(std::move(spectrum), window.begin, tilt, job);
}

/// Calls visit(part, values, terms, steps) for each run, with its terms of p(k) and its z - 1.
template <class Visit>
auto SparseInversion::pass(Index k, Job& job, const Visit& visit) const -> std::vector<Part> {
  const Fourier& grid = spectrum_->grid();
  const Wave step(grid, 1);
  const Wave to_point(grid, grid.turn(1, -k));
  const auto chunk = as_size(spectrum_->runs_per_task());
  std::vector<Part> parts((runs_.size() - 1) / chunk + 1);
  job.parallel_for(parts.size(), "spectrum", [&](std::size_t task) {
    const auto own =
        std::span(runs_).subspan(task * chunk, std::min(chunk, runs_.size() - task * chunk));
    Part part;
    part.touched = spectrum_->gridding().nodes({own.front(), own.back() + kRunLength});
    for (const Index first : own) {
      const SparseSpectrum::Values values = spectrum_->at(first);
      Run<Complex> terms = to_point(grid, first);
      for (Index i = 0; i < values.frequencies.size(); ++i) {
        const Complex exponent = values.exponent[i];
        const double modulus = std::exp(exponent.real()) * grid.inverse_weight(first + i);
        terms[i] = times(1.0 + terms[i], std::polar(modulus, exponent.imag()));
      }
      visit(part, values, terms, step(grid, first));
    }
    parts[task] = std::move(part);
  });
  return parts;
}

// From one point to the next a term gains a factor, z with the discount, so its tails are geometric
// series. The one that diverges is left to `at_edge`.
auto SparseInversion::tails(Complex step, Complex at_lower, Complex at_upper) const
    -> Tails<double> {
  const Complex z_less_1 = compound(std::conj(step));
  if (z_less_1 == Complex()) return {};
  const Complex over = std::conj(z_less_1) * (-1 / std::norm(z_less_1));
  const Complex beyond = times(times(at_upper, discount() * (1.0 + std::conj(step))), over);
  return {times(at_lower, std::conj(over)).real(), beyond.real(), times(beyond, over).real()};
}

auto SparseInversion::sum_of_tails(std::span<const Part> parts) -> Tails<double> {
  Tails<CompensatedSum> sum;
  for (const Part& part : parts) {
    sum += {part.tails.cdf.value(), part.tails.sf.value(), part.tails.stop_loss.value()};
  }
  return {sum.cdf.value(), sum.sf.value(), sum.stop_loss.value()};
}

SparseInversion::SparseInversion(std::unique_ptr<const SparseSpectrum> spectrum, Index first,
                                 double tilt, Job& job)
    : Inversion({first, first + spectrum->grid().period()}, spectrum->gridding().block(), tilt),
      spectrum_(std::move(spectrum)),
      runs_(spectrum_->search(job)) {
  const auto parts = pass(
      first - 1, job, [&](Part& part, const auto& values, const auto& terms, const auto& steps) {
        for (Index i = 0; i < values.frequencies.size(); ++i) {
          const double modulus = std::sqrt(std::norm(terms[i]));
          part.tails += tails(steps[i], terms[i], terms[i]);
          part.moduli += modulus;
          add_error(part.errors, steps[i],
                    modulus * (4 + roundings(values.exponent[i], values.noise)));
        }
      });
  seam_ = sum_of_tails(parts);

  Squares errors{};
  double peak = 0;
  for (const Part& part : parts) {
    for (std::size_t i = 0; i < errors.size(); ++i) errors[i] += part.errors[i];
    peak += part.moduli;
  }
  // The kernel's errors recur from node to node, and so they make faint copies of the peaks.
  errors[0] += peak * peak;
  set_noise(errors);
}

double SparseInversion::bytes() const {
  return spectrum_->gridding().bytes() + 8 * as_real(std::ssize(runs_)) + Inversion::bytes();
}

std::vector<double> SparseInversion::probabilities(Index first, Job& job) {
  const Gridding& gridding = spectrum_->gridding();
  const Index middle = first - 1 + gridding.block() / 2;
  const auto parts =
      pass(middle, job, [&](Part& part, const auto& values, const auto& terms, const auto& steps) {
        part.nodes.resize(as_size(part.touched.size()));
        gridding.scatter(part.nodes, part.touched.begin, values.frequencies, terms);
        for (Index i = 0; i < values.frequencies.size(); ++i) {
          const Complex back = values.back[i];
          part.tails += tails(steps[i], times(terms[i], back), times(terms[i], std::conj(back)));
        }
      });
  edges_[first] = sum_of_tails(parts);

  auto nodes =
      zeros<Complex>(as_size(gridding.nodes({0, gridding.period() / 2 + kRunLength}).end), job);
  for (const Part& part : parts) {
    for (Index i = part.touched.begin; const Complex node : part.nodes) nodes[i++] += node;
  }
  return gridding.inverse(std::move(nodes), job);
}

// A tail within the window is the endless one, less what lies past the seam.
double SparseInversion::at_edge(Quantity quantity, Index k, Job& /*job*/) const {
  const bool upper = is_upper(quantity);
  const Tails<double>& here = edges_.at(upper ? k + 1 - spectrum_->gridding().block() : k + 1);
  const double n = as_real(upper ? window().end - 1 - k : k + 1 - window().begin);
  const double far = std::exp(-tilt() * n);
  const double level = tilt() == 0 ? n / as_real(window().size()) : 0;  // Of frequency 0.
  if (quantity == Quantity::cdf) return here.cdf - far * seam_.cdf + level;
  if (quantity == Quantity::sf) return here.sf - far * seam_.sf + level;
  return here.stop_loss - far * (seam_.stop_loss + n * seam_.sf) + level * (n + 1) / 2;
}

}  // namespace mpmrf::detail
