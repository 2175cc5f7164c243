#include "reinsurance/treaty.hpp"

#include <stdexcept>
#include <string>
#include <utility>

#include "runtime/text.hpp"

namespace mpmrf {
namespace {

/// Terms that differ by this part are the same, but for the rounding of a sum or a product.
constexpr double kRounding = 1e-12;

}  // namespace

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
  check_amount("the premium", terms_.premium);
  require(terms_.commission >= 0 && terms_.commission <= 1, "the commission", terms_.commission,
          "between 0 and 1");
  require(terms_.occurrence_limit > 0, "the occurrence limit", terms_.occurrence_limit, "above 0");
  check_amount("the franchise", terms_.franchise);
  if ((terms_.sites && terms_.sites->empty()) || (terms_.perils && terms_.perils->empty()))
    throw std::invalid_argument("the layer covers nothing: its list of sites or perils is empty");
  for (const SiteShare& site : terms_.sites.value_or(std::vector<SiteShare>()))
    require(site.share >= 0 && site.share <= 1, "a site's share", site.share, "between 0 and 1");
  if (!terms_.reinstatements) return;

  for (const double rate : *terms_.reinstatements) check_amount("a reinstatement's premium", rate);
  if (std::isinf(limit)) throw std::invalid_argument("a layer with no limit has no reinstatements");
  const double cover = limit * static_cast<double>(terms_.reinstatements->size() + 1);
  if (std::isfinite(terms_.aggregate_limit) &&
      std::abs(terms_.aggregate_limit - cover) > kRounding * cover) {
    throw std::invalid_argument("the aggregate limit is " + to_text(terms_.aggregate_limit) +
                                ", but the limit and its reinstatements make it " + to_text(cover) +
                                "; give only one of the two");
  }
  terms_.aggregate_limit = cover;
}

namespace detail {
namespace {

/// Whether a size lies in the layer, and not just a rounding from its top.
bool covers(const Layer& layer, double y) {
  return y >= layer.attachment() && y < top_of(layer) * (1 - kRounding);
}

bool same_basis(const Layer& a, const Layer& b) {
  return a.terms().sites == b.terms().sites && a.terms().perils == b.terms().perils &&
         a.terms().per_site == b.terms().per_site;
}

/// Whether a layer pays on the first amount that another pays on.
bool shares_first_amount(const Layer& layer, const Layer& lowest) {
  if (!same_basis(layer, lowest) || !covers(layer, lowest.attachment())) return false;
  const LayerTerms& terms = layer.terms();
  const bool same_pool = layer.attachment() == lowest.attachment() &&
                         top_of(layer) == top_of(lowest) &&
                         terms.occurrence_limit == lowest.terms().occurrence_limit &&
                         terms.franchise == lowest.terms().franchise;
  const double first = lowest.terms().aggregate_deductible;
  return !same_pool ||
         (first >= terms.aggregate_deductible &&
          first < (terms.aggregate_deductible + terms.aggregate_limit) * (1 - kRounding));
}

void require_exact_terms(const Layer& layer) {
  const LayerTerms& terms = layer.terms();
  const char* term = nullptr;
  if (terms.franchise > layer.attachment()) term = "has a franchise";
  if (terms.per_site) term = "applies to each site";
  if (terms.sites || terms.perils) term = "covers only some sites or perils";
  if (term == nullptr) return;
  throw std::invalid_argument("the layer " + name_of(layer) + " " + term +
                              ", for which there is no exact total; use reinsure, which samples");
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
          "each would need a dimension of its own. Each can still be priced or ceded by itself, "
          "and reinsure takes them all, by sampling");
    }
    pooled = &layer;
  }
  return pooled;
}

/// The gross times `kept`, and the layers times `sign`.
Treaty treaty_of(std::span<const Layer> layers, double kept, double sign) {
  std::ranges::for_each(layers, require_exact_terms);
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
  treaty.limit = std::min(pooled->limit(), pooled->terms().occurrence_limit);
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

std::string name_of(const Layer& layer) {
  return to_text(layer.limit()) + " xs " + to_text(layer.attachment());
}

double top_of(const Layer& layer) {
  return layer.attachment() + std::min(layer.limit(), layer.terms().occurrence_limit);
}

bool on_one_basis(std::span<const Layer> layers) {
  return std::ranges::all_of(layers, [&](const Layer& x) { return same_basis(x, layers[0]); });
}

std::vector<double> stack_at(const Layer& lowest, std::span<const Layer> layers) {
  double seen = lowest.terms().sites ? 0 : 1;
  for (const SiteShare& site : lowest.terms().sites.value_or(std::vector<SiteShare>()))
    seen = std::max(seen, site.share);
  std::vector<double> parts;
  for (const Layer& layer : layers)
    parts.push_back(shares_first_amount(layer, lowest) ? seen * layer.terms().share : 0);
  return parts;
}

void check_overlaps(std::span<const Layer> layers) {
  for (const Layer& lowest : layers) {
    double share = 0;
    std::string names;
    for (std::size_t i = 0; const double part : stack_at(lowest, layers)) {
      if (part > 0) names += (names.empty() ? "" : " and ") + name_of(layers[i]);
      share += part;
      ++i;
    }
    if (share <= 1 + kRounding) continue;
    throw std::invalid_argument(
        "the layers " + names + " overlap: above " + to_text(lowest.attachment()) +
        " they would take " + to_text(std::round(1e6 * share) / 1e4) +
        "% of an occurrence; each applies to the gross loss, unless it is in a later stage of a "
        "programme");
  }
}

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
