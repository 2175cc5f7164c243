#include "severity/smooth_cells.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numbers>
#include <optional>
#include <utility>

namespace mpmrf::detail {
namespace {

constexpr Index kDegree = 19;
constexpr Index kTerms = kDegree + 1;
/// For a panel of fewer cells, quadrature takes no more points.
constexpr Index kFewestCells = 4;

using Coefficients = std::array<double, kTerms>;

/// cos(pi i / kDegree), over one period.
using Cosines = std::array<double, 2 * kDegree>;

/// The Chebyshev series through these values at the cosines, unless it does not converge.
std::optional<Coefficients> chebyshev(std::span<const double> values, const Cosines& cosines) {
  const double least = values.front();
  Coefficients series{least};
  if (least == values.back()) return series;
  // Where it hardly falls, the series' rounding would make up losses that cannot happen.
  if (!(values[1] - least > 1e-9 * least && values.back() > values[kDegree - 1] * (1 + 1e-9))) {
    return std::nullopt;
  }
  for (Index n = 0; n < kTerms; ++n) {
    double sum = 0;
    for (Index i = 1; i < kTerms; ++i) {
      sum += (values[i] - least) * cosines[n * i % (2 * kDegree)] * (i == kDegree ? 1 : 2);
    }
    series[n] += sum / as_real(n == 0 || n == kDegree ? 2 * kDegree : kDegree);
  }
  const double error = std::abs(series[kDegree]) + std::abs(series[kDegree - 1]);
  return error < 2e-14 * least ? std::optional(series) : std::nullopt;
}

/// The same in powers of t. The terms fall too fast for these to cancel.
Coefficients in_powers(const Coefficients& series) {
  Coefficients powers{};
  Coefficients before{0, 1};  // T_{-1} is T_1.
  Coefficients now{1};
  for (const double coefficient : series) {
    for (Index j = 0; j < kTerms; ++j) {
      powers[j] += coefficient * now[j];
      before[j] = (j > 0 ? 2 * now[j - 1] : 0) - before[j];
    }
    std::swap(before, now);
  }
  return powers;
}

/// The polynomial's mean from t - h to t + h: the sum over even i of p^(i)(t) h^i / (i + 1)!.
Coefficients averaged(Coefficients term, double h) {
  Coefficients sum = term;
  for (Index i = 2; i < kTerms; i += 2) {
    const double factor = h * h / as_real(i * (i + 1));
    for (Index j = 0; j + i < kTerms; ++j) {
      sum[j] += term[j] = term[j + 2] * as_real((j + 1) * (j + 2)) * factor;
    }
  }
  return sum;
}

/// At the middles of equal cells from -1 to 1. Those at t and -t share the even and the odd part.
void evaluate(const Coefficients& powers, std::span<double> out) {
  constexpr Index kRun = 8;  // Sums that do not wait for each other.
  const Index count = std::ssize(out);
  const double h = 1 / as_real(count);
  for (Index first = 0; 2 * first < count; first += kRun) {
    std::array<double, kRun> t{};
    std::array<double, kRun> even{};
    std::array<double, kRun> odd{};
    for (Index i = 0; i < kRun; ++i) t[i] = as_real(2 * (first + i) + 1 - count) * h;
    for (Index j = kTerms - 2; j >= 0; j -= 2) {
      for (Index i = 0; i < kRun; ++i) {
        even[i] = even[i] * (t[i] * t[i]) + powers[j];
        odd[i] = odd[i] * (t[i] * t[i]) + powers[j + 1];
      }
    }
    for (Index i = 0; i < std::min(kRun, (count + 1) / 2 - first); ++i) {
      out[first + i] = even[i] + t[i] * odd[i];
      out[count - 1 - first - i] = even[i] - t[i] * odd[i];
    }
  }
}

}  // namespace

// Panels start at half an octave, on which a power law converges, and are halved where they fail.
std::vector<double> fill_smooth_cells(const ArrayFunction& sf, Range cells,
                                      std::span<double> means) {
  Cosines cosines{};
  for (Index i = 0; double& cosine : cosines) {
    cosine = std::cos(std::numbers::pi * as_real(i++) / kDegree);
  }
  std::vector<double> rough;
  std::vector<Range> panels;
  const auto add = [&](Range panel) {
    if (panel.size() >= kFewestCells) {
      panels.push_back(panel);
    } else {
      for (Index k = panel.begin; k < panel.end; ++k) rough.push_back(as_real(k));
    }
  };
  for (Index k = cells.begin; k < cells.end;) {
    const auto width = static_cast<Index>(std::bit_floor(as_size(k / 2 + 1)));
    add({k, std::min(k + width, cells.end)});
    k += width;
  }

  while (!panels.empty()) {
    std::vector<double> x;
    for (const Range panel : panels) {
      for (Index i = 0; i < kTerms; ++i) {
        x.push_back(as_real(panel.begin) + as_real(panel.size()) * (1 + cosines[i]) / 2);
      }
    }
    const std::vector<double> values = sf(x);
    for (std::size_t first = 0; const Range panel : std::exchange(panels, {})) {
      if (const auto series = chebyshev(std::span(values).subspan(first, kTerms), cosines)) {
        evaluate(averaged(in_powers(*series), 1 / as_real(panel.size())),
                 means.subspan(as_size(panel.begin - cells.begin), as_size(panel.size())));
      } else {
        add({panel.begin, panel.begin + panel.size() / 2});
        add({panel.begin + panel.size() / 2, panel.end});
      }
      first += kTerms;
    }
  }
  return rough;
}

}  // namespace mpmrf::detail
