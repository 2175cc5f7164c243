#include "total/shares.hpp"

#include <algorithm>
#include <cmath>

#include "clusters/chain_rule.hpp"
#include "mpmrf/errors.hpp"
#include "numeric/compensated.hpp"
#include "runtime/text.hpp"
#include "total/measures.hpp"
#include "total/points.hpp"

namespace mpmrf::detail {
namespace {

/// Whether the tail above this level is, to a double, all of the law.
bool is_everything(double level) { return 1 - level == 1; }

std::vector<double> shares_of(const Reading& reading, const Functional& functional,
                              Extended divisor, std::span<const Vertex> positions, std::size_t d,
                              Job& job) {
  std::vector<double> shares(d);
  if (reading.method == nullptr) return shares;
  const auto report = [&](Vertex p, const Partials& x) {
    shares[p] = std::max((x.share / divisor).value(), 0.0);
  };
  reading.horizon->law.differentiate(
      *reading.method, functional,
      {.positions = positions, .negligible = divisor * Demand().absolute, .report = report}, job);
  return shares;
}

}  // namespace

void allocate(LatticeTotal& law, double x, bool conditional, std::span<const Vertex> positions,
              std::span<double> out, Job& job) {
  const bool undefined = std::isnan(x) || (conditional && x != 0);
  std::ranges::fill(out, undefined ? kNan : 0);
  if (!is_point(x) || x == 0 || out.empty() || is_beyond_all(law, x, conditional)) return;
  const Index k = point_at(x);
  const Reading pmf = law.read(Quantity::pmf, k, conditional ? Demand::ratio() : Demand(), job);
  if (pmf.value.is_zero()) return;
  const std::size_t d = law.layout().vertices.size();
  const std::vector<double> shares =
      shares_of(pmf, {.point = k, .pmf = 1}, conditional ? pmf.value : 1.0,
                positions.size() < d / 2 ? positions : std::span<const Vertex>(), d, job);
  std::ranges::transform(positions, out.begin(), [&](Vertex p) { return shares[p]; });
}

// The worst 1 - level of the outcomes are those above the VaR, and a part `tie` of those at it.
std::vector<double> tvar_contributions(LatticeTotal& law, double level, Job& job) {
  const Layout& layout = law.layout();
  if (is_everything(level)) return means(layout, law.marks().moments());
  const Index var = value_at_risk(law, level, job);
  const double tvar = tail_value_at_risk(law, level, job) * as_real(law.span());

  const Reading sf = law.read(Quantity::sf, var, {.derivatives = true}, job);
  Functional worst{.point = var, .sf = 1};
  if (sf.method != nullptr) {
    const Extended above = sf.method->estimate(Quantity::sf, var, job).value;
    const Extended at = sf.method->estimate(Quantity::pmf, var, job).value;
    if (at > 0.0) worst.pmf = std::clamp(((1 - level - above) / at).value(), 0.0, 1.0);
  }
  std::vector<double> shares = shares_of(sf, worst, 1 - level, {}, layout.vertices.size(), job);

  CompensatedSum sum;
  for (std::size_t p = 0; p < shares.size(); ++p) {
    const double excess = sf.horizon->excess[layout.vertices[p].mark];
    if (layout.lam[p] > 0) shares[p] += layout.lam[p] * excess / (1 - level);
    sum += shares[p];
  }
  if (std::isfinite(tvar) && !(std::abs(sum.value() - tvar) <= 3e-7 * tvar + 1e-300)) {
    throw LimitError("the contributions at a level of " + to_text(level) +
                     " cannot be computed to the documented accuracy");
  }
  return shares;
}

// The TVaR is the least of x + E[(M - x)+] / (1 - level), reached at the VaR, so only the premium
// has to be differentiated.
Sensitivities tvar_sensitivities(LatticeTotal& law, const Model& model, double level, Job& job) {
  const Layout& layout = law.layout();
  const std::size_t d = layout.vertices.size();
  if (std::isinf(law.spread().mean)) return {std::vector(d, kNan), std::vector(d - 1, kNan), kNan};
  std::vector<double> of_theta(d);
  std::vector<double> of_fresh(d);
  std::vector<double> of_mean(d);
  double of_mixing = 0;
  std::vector<double> known(law.marks().size());  // What one more event adds outside the sweep.
  std::ranges::transform(law.marks().moments(), known.begin(), &Moments::mean);

  if (!is_everything(level)) {
    const Index var = value_at_risk(law, level, job);
    const Reading premium = law.read(Quantity::stop_loss, var, {.derivatives = true}, job);
    if (premium.method != nullptr) {
      const Extended base = premium.method->given_one(Quantity::stop_loss, var, job).value;
      const double span = as_real(law.span());
      const auto report = [&](Vertex p, const Partials& x) {
        of_theta[p] = ((x.theta - x.lost) * span).value();
        of_fresh[p] = ((x.fresh - base) * span).value();
      };
      premium.horizon->law.differentiate(*premium.method, {.point = var, .stop_loss = 1},
                                         {.parameters = true, .report = report}, job);
      known = premium.horizon->excess;
      of_mixing = premium.horizon->law.premium_by_mixing(var, job) * span;
    }
  }

  for (std::size_t p = 0; p < d; ++p) of_mean[p] = known[layout.vertices[p].mark];
  Sensitivities result = in_parameters(model, layout, of_theta, of_fresh, of_mean);
  result.mixing = of_mixing / (1 - level);
  for (double& x : result.lam) x /= 1 - level;
  for (double& x : result.alpha) x /= 1 - level;
  return result;
}

}  // namespace mpmrf::detail
