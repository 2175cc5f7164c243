#include "programme/ledger.hpp"

#include "reinsurance/treaty.hpp"

namespace mpmrf {

Programme::Programme(std::vector<std::vector<Layer>> stages) : stages_(std::move(stages)) {
  for (const std::vector<Layer>& stage : stages_) detail::check_overlaps(stage);
}

namespace detail {

BoundLayer::BoundLayer(const Layer& given, const ColumnMap& columns)
    : threshold(std::max(given.attachment(), given.terms().franchise) * (1 + kTie)),
      attachment(given.attachment()),
      most(std::min(given.terms().per_site ? kInfinity : given.limit(),
                    given.terms().occurrence_limit)),
      deductible(given.terms().aggregate_deductible),
      cover(given.terms().aggregate_limit),
      share(given.terms().share),
      per_site(given.terms().per_site),
      scope(columns.scope(given.terms())),
      layer(given) {}

double BoundLayer::reinstatement_premium(double pool) const {
  const LayerTerms& terms = layer.terms();
  if (!terms.reinstatements || pool <= deductible) return 0;
  double used = pool - deductible;
  double sum = 0;
  for (const double rate : *terms.reinstatements) {
    if (used <= 0) break;
    sum += rate * std::min(used, layer.limit());
    used -= layer.limit();
  }
  return terms.premium * sum / layer.limit();
}

BoundProgramme::BoundProgramme(const Programme& programme, const ColumnMap& columns) {
  for (const std::vector<Layer>& stage : programme.stages()) {
    if (stage.empty()) continue;
    if (!stages.empty()) stages.back().closed = false;
    stages.push_back({layers.size(), layers.size() + stage.size(), on_one_basis(stage)});
    for (const Layer& layer : stage) layers.emplace_back(layer, columns);
  }
}

Ledger::Ledger(const BoundProgramme& programme, const ColumnMap& columns)
    : programme_(programme), columns_(columns), accounts_(programme.layers.size()) {
  if (std::ranges::any_of(programme.layers, &BoundLayer::per_site)) at_site_.resize(columns.sites);
}

// Most batches reach no layer that needs their hits, so those are copied only when one does.
void Ledger::take(const EventBatch& batch, const Credits* credits) {
  bool untouched = true;
  const auto copy_losses = [&] {
    if (!std::exchange(untouched, false)) return;
    left_.resize(batch.hits.size());
    std::ranges::transform(batch.hits, left_.begin(), &Hit::loss);
    taken_.assign(left_.size(), 0);
    parts_.resize(left_.size());
    sizes_ = batch.sizes;
  };
  for (const BoundProgramme::Stage& stage : programme_.stages) {
    for (std::size_t index = stage.first; index < stage.end; ++index) {
      const BoundLayer& layer = programme_.layers[index];
      if (batch.largest <= layer.threshold) continue;
      if (stage.closed && layer.sees_sizes() && credits == nullptr) {
        take_sizes(index, untouched ? batch.sizes : sizes_);
      } else {
        copy_losses();
        take_hits(index, stage.closed, batch, credits);
      }
    }
    if (!stage.closed && !untouched) settle(stage, batch);
  }
}

void Ledger::take_sizes(std::size_t index, std::span<const double> sizes) {
  const BoundLayer& layer = programme_.layers[index];
  auto [pool, topped] = accounts_[index];
  for (const double size : sizes) {
    if (size <= layer.threshold) continue;
    pool += std::min(size - layer.attachment, layer.most);
    topped = topped || size - layer.attachment >= layer.most * (1 - kTie);
  }
  accounts_[index] = {pool, topped};
}

// Occurrences use up the aggregate terms in their order. In a closed stage the order changes no
// total, so the period's recovery is credited to all of them in proportion, as in the exact engine.
void Ledger::take_hits(std::size_t index, bool closed, const EventBatch& batch,
                       const Credits* credits) {
  const BoundLayer& layer = programme_.layers[index];
  Account& account = accounts_[index];
  for (std::size_t i = 0; i < sizes_.size(); ++i) {
    if (sizes_[i] <= layer.threshold) continue;
    const std::size_t first = batch.starts[i];
    const auto hits = std::span(batch.hits).subspan(first, batch.starts[i + 1] - first);
    const double sum = split(layer, hits, left_.data() + first, account);
    if (sum == 0) continue;
    const double amount = std::min(layer.per_site ? sum : sum - layer.attachment, layer.most);
    const double before = std::exchange(account.pool, account.pool + amount);
    account.topped = account.topped || amount >= layer.most * (1 - kTie);

    // A difference of pools would lose a small amount that follows a huge one.
    const double unused = layer.deductible - before;
    const double covered =
        std::min(amount - std::max(unused, 0.0), layer.cover + std::min(unused, 0.0));
    double paid = layer.share * std::max(covered, 0.0);
    if (closed && credits != nullptr)
      paid = amount * layer.recovery(credits->pools[index]) / credits->pools[index];
    const double ratio = paid / sum;
    for (std::size_t h = 0; h < hits.size(); ++h) taken_[first + h] += ratio * parts_[h];
    if (credits == nullptr) continue;
    for (std::size_t h = 0; h < hits.size(); ++h)
      credits->sites[columns_.site_of_vertex[hits[h].column]] +=
          credits->factors[index] * ratio * parts_[h];
  }
}

/// Writes each hit's part, and returns their sum: the covered loss or, per site, what the sites'
/// terms make of it. 0 if the layer is not reached.
double Ledger::split(const BoundLayer& layer, std::span<const Hit> hits, const double* left,
                     Account& account) {
  double sum = 0;
  for (std::size_t h = 0; h < hits.size(); ++h)
    sum += parts_[h] = layer.scope.empty() ? left[h] : left[h] * layer.scope[hits[h].column];
  if (sum <= layer.threshold) return 0;
  if (!layer.per_site) return sum;

  const auto at_site = [&](std::size_t h) -> double& {
    return at_site_[columns_.site_of_vertex[hits[h].column]];
  };
  const double limit = layer.layer.limit();
  sum = 0;
  for (std::size_t h = 0; h < hits.size(); ++h) at_site(h) += parts_[h];
  for (std::size_t h = 0; h < hits.size(); ++h) {
    const double excess = at_site(h) - layer.attachment;
    sum += parts_[h] *= excess > kTie * layer.attachment ? std::min(excess, limit) / at_site(h) : 0;
    account.topped = account.topped || (excess >= limit * (1 - kTie) && std::isinf(layer.most));
  }
  for (std::size_t h = 0; h < hits.size(); ++h) at_site(h) = 0;
  return sum;
}

/// Takes the stage's recoveries off what is left for the next.
void Ledger::settle(const BoundProgramme::Stage& stage, const EventBatch& batch) {
  constexpr double kExcess = 1e-6;  // Of a loss. Less may come from rounding.
  bool too_much = false;
  for (std::size_t i = 0; i < sizes_.size(); ++i) {
    double size = 0;
    for (std::size_t h = batch.starts[i]; h < batch.starts[i + 1]; ++h) {
      const double rest = left_[h] - std::exchange(taken_[h], 0);
      too_much = too_much || rest < -kExcess * batch.hits[h].loss;
      size += left_[h] = std::max(rest, 0.0);
    }
    sizes_[i] = size;
  }
  if (!too_much) return;
  std::string names;
  for (std::size_t index = stage.first; index < stage.end; ++index)
    names += (names.empty() ? "" : " and ") + name_of(programme_.layers[index].layer);
  throw std::invalid_argument("the stage of the layers " + names +
                              " takes more than all of a site's loss in some occurrences; put a "
                              "layer in a later stage, where it works on what the others leave");
}

}  // namespace detail
}  // namespace mpmrf
