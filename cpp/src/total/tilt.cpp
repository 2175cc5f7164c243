#include "total/tilt.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>

#include "numeric/compensated.hpp"
#include "numeric/flush.hpp"
#include "runtime/vectors.hpp"
#include "total/scalar_sweep.hpp"

namespace mpmrf::detail {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// A pgf at e^s, the same less 1, and its derivative in s.
struct Jet : WithExcess<double> {
  double slope;

  friend Jet operator*(const Jet& a, const Jet& b) {
    return {static_cast<const WithExcess&>(a) * b, a.value * b.slope + a.slope * b.value};
  }
  [[nodiscard]] Jet thinned(const SweepVertex& v) const {
    return {WithExcess::thinned(v.theta, v.lost), v.theta == 0 ? 0 : v.theta * slope};
  }
};

/// e^{s j} and e^{s j} - 1 for each entry of a mark, from two short tables of exponentials.
class Powers {
 public:
  Powers(double s, std::span<const Mark> marks) {
    const Index size = longest(marks);
    const auto power = [s](Index j) {
      const double value = std::exp(s * as_real(j));
      return Jet{{value, std::expm1(s * as_real(j))}, as_real(j) * value};
    };
    for (Index j = 0; j < std::min(size, kRun); ++j) low_.push_back(power(j));
    for (Index j = 0; j < size; j += kRun) high_.push_back(power(j));
  }

  [[nodiscard]] double operator[](Index j) const {
    return high_[j / kRun].value * low_[j % kRun].value;
  }

  // The sums go column by column, where they do not wait for each other.
  [[nodiscard]] Jet pgf(const Mark& mark) const {
    std::array<double, kRun> values{};
    std::array<double, kRun> excesses{};
    std::array<double, kRun> slopes{};
    for (Index start = 0; start < std::ssize(mark); start += kRun) {
      const Jet base = high_[start / kRun];
      const double* const row = mark.data() + start;
      const Index count = std::min(kRun, std::ssize(mark) - start);
      for (Index i = 0; i < count; ++i) {
        values[i] += row[i] * base.value;
        excesses[i] += row[i] * base.excess;
        slopes[i] += row[i] * base.slope;
      }
    }
    Jet sum{};
    for (Index i = 0; i < std::min(kRun, std::ssize(mark)); ++i) {
      sum.value += low_[i].value * values[i];
      sum.excess += excesses[i] + low_[i].excess * values[i];
      sum.slope += low_[i].value * slopes[i] + low_[i].slope * values[i];
    }
    return sum;
  }

 private:
  static constexpr Index kRun = 32;

  std::vector<Jet> low_;
  std::vector<Jet> high_;
};

std::vector<Jet> pgfs(const Powers& powers, std::span<const Mark> marks) {
  std::vector<Jet> values;
  values.reserve(marks.size());
  for (const Mark& mark : marks) values.push_back(powers.pgf(mark));
  return values;
}

Cumulant cumulant(const Process& process, double tilt) {
  const Cumulant overflow{tilt, kInfinity, std::copysign(kInfinity, tilt)};
  if (tilt / as_real(process.span) * as_real(longest(process.marks) - 1) > 700) return overflow;
  const FlushSubnormals flush;
  const auto& vertices = process.layout.vertices;
  const auto marks = pgfs(Powers(tilt / as_real(process.span), process.marks), process.marks);
  CompensatedSum value;
  double slope = 0;
  sweep<Jet>(vertices, marks, [&](Index p, const Jet& eta, const Jet& /*factor*/) {
    value += vertices[p].fresh * eta.excess;
    slope += vertices[p].fresh * eta.slope;
  });
  if (!std::isfinite(value.value() + slope)) return overflow;
  return {tilt, value.value(), slope / as_real(process.span)};
}

}  // namespace

Cumulants::Cumulants(const Process& process, double deviation)
    : process_(process), unit_(std::ldexp(1, std::ilogb(std::min(4 / deviation, 4.0)))) {}

const Cumulant& Cumulants::at(double tilt, Job& job) {
  if (const auto found = known_.find(tilt); found != known_.end()) return found->second;
  job.checkpoint("tilting", 0);
  return known_.emplace(tilt, cumulant(process_, tilt)).first->second;
}

template <class Past, class Stop>
Cumulants::Bracket Cumulants::search(double side, double width, const Past& past, const Stop& stop,
                                     Job& job) {
  constexpr int kMostSteps = 100;
  Cumulant inner = at(0, job);
  Cumulant outer = at(side * unit_, job);
  for (int step = 0; step < kMostSteps && !stop(inner) && !stop(outer); ++step) {
    if (std::isfinite(outer.value) && !past(outer)) {
      inner = std::exchange(outer, at(2 * outer.tilt, job));
    } else if ((outer.tilt - inner.tilt) * (outer.mean - inner.mean) <= width) {
      return {inner, outer, true};
    } else if (std::abs(outer.tilt - inner.tilt) < 0x1p-40 * std::abs(outer.tilt)) {
      break;
    } else {
      const Cumulant middle = at((inner.tilt + outer.tilt) / 2, job);
      (!std::isfinite(middle.value) || past(middle) ? outer : inner) = middle;
    }
  }
  return {inner, outer, false};
}

Cumulants::Bracket Cumulants::bracket(double x, double width, double hopeless, Job& job) {
  const double side = x < at(0, job).mean ? -1 : 1;
  const auto past = [&](const Cumulant& c) { return (c.mean - x) * side > 0; };
  return search(
      side, width, past, [&](const Cumulant& c) { return c.chernoff(x) < hopeless; }, job);
}

Cumulant Cumulants::saddle(double side, double depth, Job& job) {
  constexpr double kWidth = 16;
  const auto past = [&](const Cumulant& c) { return c.chernoff(c.mean) < depth; };
  const Bracket found =
      search(side, kWidth, past, [](const Cumulant& c) { return c.mean < 0.5 && c.tilt < 0; }, job);
  return std::isfinite(found.outer.value) ? found.outer : found.inner;
}

// Every other tilt gives a certain edge, by Chernoff's bound; this looks for a near one.
double Cumulants::edge(const Cumulant& centre, double direction, Job& job) {
  const auto distance = [&](double step) {
    const double value = at(centre.tilt + direction * step, job).value;
    return (value - centre.value + kNegligibleNats) / step - direction * centre.mean;
  };
  double step = std::max(2 * unit_, std::ldexp(0.5, std::ilogb(std::min(centre.tilt, -unit_))));
  double best = distance(step);
  for (const double factor : {0.5, 2.0}) {
    for (; step > 0x1p-60 && step < 64; step *= factor) {
      const double next = distance(step * factor);
      if (std::isfinite(best) ? next > 0.98 * best : factor > 1) break;
      best = next;
    }
  }
  return centre.mean + direction * best;
}

Range Cumulants::window(const Cumulant& centre, Job& job) {
  const auto point = [](double x) {
    return static_cast<Index>(std::clamp(x, 0.0, as_real(kLastPoint)));
  };
  return {point(edge(centre, -1, job)), point(edge(centre, 1, job) + 2)};
}

Tilted::Tilted(const Process& process, double tilt, Job& job)
    : vertices_(process.layout.vertices), marks_(process.marks) {
  if (tilt == 0) return;
  own_vertices_ = copied(vertices_, job);
  norms_ = zeros<Norms>(vertices_.size(), job);

  const FlushSubnormals flush;
  const Powers powers(tilt / as_real(process.span), marks_);
  const auto values = pgfs(powers, marks_);
  for (std::size_t i = 0; i < marks_.size(); ++i) {
    if (values[i].value == 0) continue;  // It has underflowed, and so has all that it is part of.
    for (Index j = 0; j < std::ssize(marks_[i]); ++j) {
      if (marks_[i][j] > 0) marks_[i][j] *= powers[j] / values[i].value;
    }
  }
  sweep<Jet>(vertices_, values, [&](Index p, const Jet& eta, const Jet& factor) {
    job.tick("tilting", std::ssize(vertices_) - p, vertices_.size());
    SweepVertex& v = own_vertices_[p];
    if (v.theta > 0 && v.lost > 0) {
      v.theta *= eta.value / factor.value;
      v.lost /= factor.value;
    }
    v.fresh *= eta.value;
    norms_[p] = {eta.value, factor.value};
  });
  vertices_ = own_vertices_;
}

std::vector<double> Tilted::events(const Layout& layout) const {
  std::vector<double> rates(vertices_.size());
  for (std::size_t p = 0; p < rates.size(); ++p) {
    rates[p] = vertices_[p].fresh + (p == 0 ? 0 : vertices_[p].theta * rates[layout.parent[p]]);
  }
  return rates;
}

Partials Tilted::untilt(Vertex position, const Partials& partials) const {
  if (norms_.empty()) return partials;
  const auto [eta, factor] = norms_[position];
  if (factor == 0) return {partials.share, {}, {}, {}};
  return {partials.share, partials.theta * (eta / factor), partials.lost / factor,
          partials.fresh * eta};
}

}  // namespace mpmrf::detail
