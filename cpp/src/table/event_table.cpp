#include "mpmrf/event_table.hpp"

#include "table/table_data.hpp"
#include "total/total_state.hpp"

namespace mpmrf {

EventTable::EventTable(Events events, double mixing, const Options& options)
    : mixing_(detail::checked_mixing(mixing)) {
  detail::Job job(options);
  data_ = std::make_shared<detail::TableData>(std::move(events), job);
}

const Events& EventTable::events() const noexcept { return data_->events; }

const std::vector<std::int32_t>& EventTable::without_beta() const noexcept {
  return data_->without_beta;
}

EventTable EventTable::mixed(double mixing) const {
  EventTable other = *this;
  other.mixing_ = detail::checked_mixing(mixing);
  return other;
}

EventTable EventTable::scaled(double factor, const Options& options) const {
  detail::check_amount("factor", factor);
  Events own = events();
  for (double& rate : own.rate) rate *= factor;
  return EventTable(std::move(own), mixing_, options);
}

Total EventTable::total(double rtol, const Options& options) const {
  return detail::TotalAccess::make(detail::table_gross(data_, mixing_, rtol),
                                   std::make_shared<detail::Grouping>(data_->grouping()), options);
}

std::vector<double> EventTable::rvs(std::size_t rows, std::uint64_t seed, std::uint64_t start,
                                    const Options& options) const {
  return detail::TotalAccess::rvs_by_site(total(kDefaultRtol, options), rows, seed, start, options);
}

}  // namespace mpmrf
