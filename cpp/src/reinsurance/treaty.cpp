#include "reinsurance/treaty.hpp"

#include <stdexcept>
#include <string>
#include <utility>

#include "runtime/text.hpp"

namespace mpmrf {

Layer::Layer(double limit, double attachment, LayerTerms terms)
    : limit_(limit), attachment_(attachment), terms_(std::move(terms)) {
  using detail::check_amount;
  using detail::require;
  using detail::to_text;
  require(limit > 0, "the limit", limit, "above 0");
  check_amount("the attachment", attachment);
  require(terms_.share > 0 && terms_.share <= 1, "the share", terms_.share,
          "above 0 and at most 1");
  check_amount("the aggregate deductible", terms_.aggregate_deductible);
  require(terms_.aggregate_limit > 0, "the aggregate limit", terms_.aggregate_limit, "above 0");
  if (!terms_.reinstatements) return;

  for (const double rate : *terms_.reinstatements) check_amount("a reinstatement's premium", rate);
  if (std::isinf(limit)) throw std::invalid_argument("a layer with no limit has no reinstatements");
  const double cover = limit * static_cast<double>(terms_.reinstatements->size() + 1);
  if (std::isfinite(terms_.aggregate_limit) &&
      std::abs(terms_.aggregate_limit - cover) > 1e-12 * cover) {
    throw std::invalid_argument("the aggregate limit is " + to_text(terms_.aggregate_limit) +
                                ", but the limit and its reinstatements make it " + to_text(cover) +
                                "; give only one of the two");
  }
  terms_.aggregate_limit = cover;
}

namespace detail {
namespace {

constexpr double kRounding = 1e-12;

std::string name_of(const Layer& layer) {
  return to_text(layer.limit()) + " xs " + to_text(layer.attachment());
}

double top_of(const Layer& layer) { return layer.attachment() + layer.limit(); }

/// Whether a size lies in the layer, and not just a rounding from its top.
bool covers(const Layer& layer, double y) {
  return y >= layer.attachment() && y < top_of(layer) * (1 - kRounding);
}

void check_overlaps(std::span<const Layer> layers) {
  for (const Layer& lowest : layers) {
    double share = 0;
    std::string names;
    for (const Layer& layer : layers) {
      if (!covers(layer, lowest.attachment())) continue;
      share += layer.terms().share;
      names += (names.empty() ? "" : " and ") + name_of(layer);
    }
    if (share <= 1 + kRounding) continue;
    throw std::invalid_argument("the layers " + names + " overlap: above " +
                                to_text(lowest.attachment()) + " they would take " +
                                to_text(std::round(1e6 * share) / 1e4) +
                                "% of an occurrence; each applies to the gross loss");
  }
}

/// The layer with aggregate terms, or null.
const Layer* pooled_of(std::span<const Layer> layers) {
  const Layer* pooled = nullptr;
  for (const Layer& layer : layers) {
    if (layer.terms().aggregate_deductible == 0 && std::isinf(layer.terms().aggregate_limit))
      continue;
    if (pooled != nullptr) {
      throw std::invalid_argument(
          "the layers " + name_of(*pooled) + " and " + name_of(layer) +
          " both have aggregate terms or limited reinstatements, and only one layer of a set may: "
          "each would need a dimension of its own. Each can still be priced or ceded by itself");
    }
    pooled = &layer;
  }
  return pooled;
}

/// The gross times `kept`, and the layers times `sign`.
Treaty treaty_of(std::span<const Layer> layers, double kept, double sign) {
  check_overlaps(layers);
  const Layer* const pooled = pooled_of(layers);
  // A tower's layers meet, even if a sum such as 0.1 + 0.2 is a rounding off.
  const auto top = [&](const Layer& layer) {
    for (const Layer& next : layers) {
      if (std::abs(next.attachment() - top_of(layer)) < kRounding * next.attachment())
        return next.attachment();
    }
    return top_of(layer);
  };
  Treaty treaty{.plain = Polyline(kept), .payout = Polyline()};
  for (const Layer& layer : layers) {
    if (&layer != pooled)
      treaty.plain = treaty.plain.plus(sign * layer.terms().share, layer.attachment(), top(layer));
  }
  if (pooled == nullptr) return treaty;

  treaty.attachment = pooled->attachment();
  treaty.limit = pooled->limit();
  for (const Polyline::Knot& knot : treaty.plain.knots()) {
    if (knot.x == treaty.attachment || !covers(*pooled, knot.x)) continue;
    throw std::invalid_argument("another layer overlaps " + name_of(*pooled) +
                                " in part, from or to " + to_text(knot.x) +
                                "; a layer with aggregate terms can be shared only as a whole");
  }
  const double slope = treaty.plain.knot_at(treaty.attachment).slope;
  const LayerTerms& terms = pooled->terms();
  treaty.plain = treaty.plain.plus(-slope, treaty.attachment, top(*pooled));
  treaty.payout = Polyline(slope).plus(sign * terms.share, terms.aggregate_deductible,
                                       terms.aggregate_deductible + terms.aggregate_limit);
  return treaty;
}

}  // namespace

Treaty Treaty::ceded(std::span<const Layer> layers) { return treaty_of(layers, 0, 1); }
Treaty Treaty::net(std::span<const Layer> layers) { return treaty_of(layers, 1, -1); }

std::vector<double> Treaty::knots() const {
  std::vector<double> sizes;
  for (const Polyline::Knot& knot : plain.knots()) sizes.push_back(knot.x);
  if (pools()) sizes.push_back(attachment);
  if (pools() && std::isfinite(limit)) sizes.push_back(attachment + limit);
  std::ranges::sort(sizes);
  sizes.erase(std::ranges::unique(sizes).begin(), sizes.end());
  return sizes;
}

}  // namespace detail
}  // namespace mpmrf
