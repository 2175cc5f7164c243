// An event's lead is its loss in the columns in focus. A beta or a gamma law is cut into bands,
// whose sizes each have one lead, so that a rung needs no pass over all of those laws.
#include <numbers>

#include "sampling/chooser.hpp"
#include "table/table_data.hpp"

namespace mpmrf::detail {
namespace {

/// The first band has the sizes up to the mean, and each later one ends so many times higher.
constexpr double kBandRatio = std::numbers::sqrt2;

class TableSteering final : public Steering {
 public:
  TableSteering(const TableData& table, std::span<const char> focus, Job& job)
      : table_(table), in_focus_(table.row_sums.size(), 1) {
    std::vector<double> rates(table.row_sums.size());
    for (std::size_t e = 0; e < rates.size(); ++e) {
      job.tick("sampling", e, rates.size());
      if (rates[e] = table.rate_of(e); rates[e] == 0) continue;
      if (!focus.empty()) {
        double sum = 0;
        table.for_each_hit(
            e, [&](Vertex column, double loss) { sum += focus[column] != 0 ? loss : 0; });
        in_focus_[e] = sum / table.row_sums[e];
      }
      if (in_focus_[e] == 0) continue;
      if (has_histogram(e)) {
        with_histogram_.push_back(e);
      } else {
        add_bands(e);
      }
    }
    events_ = Chooser(rates);
    std::ranges::sort(bands_, std::greater(),
                      [](const Band& x) { return std::pair(x.lead, x.event); });
    for (double sum = 0; Band& x : bands_) x.reached = sum += rates[x.event] * x.chance;
  }

  [[nodiscard]] double lead_rate(double size) const override {
    return accurate_sum(rates_above(size));
  }

  void set_rungs(std::span<const double> sizes, Job& /*job*/) override {
    for (const double size : sizes)
      rungs_.push_back({size, bands_above(size), Chooser(rates_above(size))});
  }

  void draw(int rung, RandomStream& random, Occurrence& out, Job& /*job*/) const override {
    const auto [e, size] = rung == kNone ? any(random) : above(rungs_[rung], random);
    out.size = size;
    out.leads.assign(1, lead_of(e, size));
    out.hits.clear();
    if (out.needs_hits) table_.set_hits(e, size, out.hits);
  }

 private:
  struct Drawn {
    std::size_t event;
    double size;
  };
  /// Some sizes of one event. A fixed size is one band.
  struct Band {
    double lead;
    std::size_t event;
    double low;
    double high;
    double chance;
    double reached;  // The rate of the bands from the largest lead down to this.
  };
  struct Rung {
    double size;
    double band_rate;
    Chooser chooser;  // Among the events with histograms, and then all the bands together.
  };

  [[nodiscard]] bool has_histogram(std::size_t e) const {
    return table_.law_of(e) != nullptr && table_.law_of(e)->is_histogram();
  }
  [[nodiscard]] double lead_of(std::size_t e, double size) const {
    if (table_.law_of(e) == nullptr || has_histogram(e)) return in_focus_[e] * size;
    double top = table_.law_of(e)->mean();
    while (top < size) top *= kBandRatio;
    return in_focus_[e] * (top / kBandRatio);
  }
  void add_bands(std::size_t e) {
    const SizeLaw* const law = table_.law_of(e);
    if (law == nullptr) {
      bands_.push_back({in_focus_[e] * table_.row_sums[e], e, 0, 0, 1, 0});
      return;
    }
    for (double low = 0, high = law->mean(), above = 1; above > 0;
         low = std::exchange(high, high * kBandRatio)) {
      const double before = std::exchange(above, std::min(law->at(high).above, above));
      bands_.push_back({in_focus_[e] * (high / kBandRatio), e, low, high, before - above, 0});
    }
  }
  [[nodiscard]] double chance_above(std::size_t e, double size) const {
    return table_.law_of(e)->at(size / in_focus_[e]).above;
  }
  [[nodiscard]] double bands_above(double size) const {
    const auto end = std::ranges::lower_bound(bands_, size, std::greater(), &Band::lead);
    return end == bands_.begin() ? 0 : end[-1].reached;
  }
  [[nodiscard]] std::vector<double> rates_above(double size) const {
    std::vector<double> rates;
    rates.reserve(with_histogram_.size() + 1);
    for (const std::size_t e : with_histogram_)
      rates.push_back(table_.events.rate[e] * chance_above(e, size));
    rates.push_back(bands_above(size));
    return rates;
  }

  Drawn any(RandomStream& random) const {
    const auto e = as_size(events_(random));
    return {e, table_.draw_size(e, random)};
  }
  Drawn above(const Rung& rung, RandomStream& random) const {
    if (const auto i = as_size(rung.chooser(random)); i < with_histogram_.size()) {
      const std::size_t e = with_histogram_[i];
      return {e, table_.law_of(e)->isf(chance_above(e, rung.size) * random.uniform())};
    }
    const Band& band =
        *std::ranges::lower_bound(bands_, rung.band_rate * random.uniform(), {}, &Band::reached);
    const SizeLaw* const law = table_.law_of(band.event);
    return {band.event, law != nullptr ? law->draw_between(band.low, band.high, band.chance, random)
                                       : table_.row_sums[band.event]};
  }

  const TableData& table_;
  std::vector<double> in_focus_;  // The part of each event's loss.
  Chooser events_;
  std::vector<Band> bands_;
  std::vector<std::size_t> with_histogram_;  // Their leads are their sizes, so they need no bands.
  std::vector<Rung> rungs_;
};

}  // namespace

std::unique_ptr<Steering> table_steering(const TableData& table, std::span<const char> focus,
                                         Job& job) {
  return std::make_unique<TableSteering>(table, focus, job);
}

}  // namespace mpmrf::detail
