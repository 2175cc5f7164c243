// A table's occurrences are its events, each drawn at its rate.
#include "table/table_data.hpp"

namespace mpmrf::detail {
namespace {

class TableStream final : public Stream {
 public:
  explicit TableStream(const TableData& table) : table_(table) {
    const Events& events = table.events;
    for (std::size_t e = 0; e < events.rate.size(); ++e) {
      const double own = table.place[e] == kNone ? 0 : events.rate[e];
      reached_.push_back(rate += own);
      hit_rate += own * as_real(events.starts[e + 1] - events.starts[e]);
    }
  }

  double draw(RandomStream& random, std::vector<Hit>& hits, Job& /*job*/) const override {
    const auto e =
        as_size(std::ranges::lower_bound(reached_, rate * random.uniform()) - reached_.begin());
    const SizeLaw* const law = table_.law_of(e);
    const double size = law != nullptr ? law->draw(random) : table_.row_sums[e];
    const double factor = size / table_.row_sums[e];
    hits.clear();
    table_.for_each_hit(
        e, [&](Vertex column, double loss) { hits.push_back({column, factor * loss}); });
    return size;
  }

  std::unique_ptr<Steering> steering(std::span<const char> focus, Job& job) const override {
    return table_steering(table_, focus, job);
  }

 private:
  const TableData& table_;
  std::vector<double> reached_;  // The rate of the events up to each.
};

}  // namespace

std::unique_ptr<Stream> table_stream(const TableData& table) {
  return std::make_unique<TableStream>(table);
}

}  // namespace mpmrf::detail
