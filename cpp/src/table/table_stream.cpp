// A table's occurrences are its events, each drawn at its rate.
#include "table/table_data.hpp"

namespace mpmrf::detail {
namespace {

class TableStream final : public Stream {
 public:
  explicit TableStream(const TableData& table) : table_(table) {
    const Events& events = table.events;
    for (std::size_t e = 0; e < events.rate.size(); ++e) {
      add_origin(table.rate_of(e));
      hit_rate += table.rate_of(e) * as_real(events.starts[e + 1] - events.starts[e]);
    }
  }

  double draw(RandomStream& random, std::vector<Hit>& hits, Job& /*job*/) const override {
    const std::size_t e = draw_origin(random);
    const double size = table_.draw_size(e, random);
    table_.set_hits(e, size, hits);
    return size;
  }

  std::unique_ptr<Steering> steering(std::span<const char> focus, Job& job) const override {
    return table_steering(table_, focus, job);
  }

 private:
  const TableData& table_;
};

}  // namespace

std::unique_ptr<Stream> table_stream(const TableData& table) {
  return std::make_unique<TableStream>(table);
}

}  // namespace mpmrf::detail
