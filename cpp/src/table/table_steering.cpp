// An event's lead is its loss in the columns in focus: the mean of that, unless it follows a
// histogram, whose tail may be long.
#include "sampling/chooser.hpp"
#include "table/table_data.hpp"

namespace mpmrf::detail {
namespace {

class TableSteering final : public Steering {
 public:
  TableSteering(const TableData& table, std::span<const char> focus, Job& job)
      : table_(table), in_focus_(table.row_sums.size(), 1) {
    std::vector<double> rates = table.events.rate;
    for (std::size_t e = 0; e < rates.size(); ++e) {
      job.tick("sampling", e, rates.size());
      if (table.place[e] == kNone) {
        rates[e] = 0;
        continue;
      }
      if (!focus.empty()) {
        double sum = 0;
        table.for_each_hit(
            e, [&](Vertex column, double loss) { sum += focus[column] != 0 ? loss : 0; });
        in_focus_[e] = sum / table.row_sums[e];
      }
      if (in_focus_[e] == 0) continue;
      if (is_spread(e)) {
        spread_.push_back(e);
      } else {
        fixed_.push_back({mean_lead(e), e, 0});
      }
    }
    events_ = Chooser(rates);
    std::ranges::stable_sort(fixed_, std::greater(), &Fixed::lead);
    for (double sum = 0; Fixed& x : fixed_) x.reached = sum += rates[x.event];
  }

  [[nodiscard]] double lead_rate(double size) const override {
    return accurate_sum(rates_above(size));
  }

  void set_rungs(std::span<const double> sizes, Job& /*job*/) override {
    for (const double size : sizes)
      rungs_.push_back({size, fixed_above(size), Chooser(rates_above(size))});
  }

  void draw(int rung, RandomStream& random, Occurrence& out, Job& /*job*/) const override {
    const auto [e, chance] =
        rung == kNone ? std::pair(as_size(events_(random)), 1.0) : choose(rungs_[rung], random);
    if (is_spread(e)) {
      out.size = table_.law_of(e)->isf(chance * random.uniform());
    } else {
      out.size = table_.law_of(e) != nullptr ? table_.law_of(e)->draw(random) : table_.row_sums[e];
    }
    out.leads.assign(1, is_spread(e) ? in_focus_[e] * out.size : mean_lead(e));
    out.hits.clear();
    if (!out.needs_hits) return;
    const double factor = out.size / table_.row_sums[e];
    table_.for_each_hit(
        e, [&](Vertex column, double loss) { out.hits.push_back({column, factor * loss}); });
  }

 private:
  struct Fixed {
    double lead;
    std::size_t event;
    double reached;  // The rate of the events from the largest lead down to this.
  };
  struct Rung {
    double size;
    double fixed_rate;
    Chooser chooser;  // Among the spread events, and then all the fixed ones together.
  };

  [[nodiscard]] bool is_spread(std::size_t e) const {
    return table_.law_of(e) != nullptr && table_.law_of(e)->is_histogram();
  }
  [[nodiscard]] double mean_lead(std::size_t e) const {
    return in_focus_[e] *
           (table_.law_of(e) != nullptr ? table_.law_of(e)->mean() : table_.row_sums[e]);
  }
  [[nodiscard]] double chance_above(std::size_t e, double size) const {
    return table_.law_of(e)->at(size / in_focus_[e]).above;
  }
  [[nodiscard]] double fixed_above(double size) const {
    const auto end = std::ranges::lower_bound(fixed_, size, std::greater(), &Fixed::lead);
    return end == fixed_.begin() ? 0 : end[-1].reached;
  }
  [[nodiscard]] std::vector<double> rates_above(double size) const {
    std::vector<double> rates;
    rates.reserve(spread_.size() + 1);
    for (const std::size_t e : spread_)
      rates.push_back(table_.events.rate[e] * chance_above(e, size));
    rates.push_back(fixed_above(size));
    return rates;
  }

  /// An event, and the top part of its law that lies above the rung.
  std::pair<std::size_t, double> choose(const Rung& rung, RandomStream& random) const {
    if (const auto i = as_size(rung.chooser(random)); i < spread_.size())
      return {spread_[i], chance_above(spread_[i], rung.size)};
    return {
        std::ranges::lower_bound(fixed_, rung.fixed_rate * random.uniform(), {}, &Fixed::reached)
            ->event,
        1};
  }

  const TableData& table_;
  std::vector<double> in_focus_;  // The part of each event's loss.
  Chooser events_;
  std::vector<Fixed> fixed_;
  std::vector<std::size_t> spread_;
  std::vector<Rung> rungs_;
};

}  // namespace

std::unique_ptr<Steering> table_steering(const TableData& table, std::span<const char> focus,
                                         Job& job) {
  return std::make_unique<TableSteering>(table, focus, job);
}

}  // namespace mpmrf::detail
