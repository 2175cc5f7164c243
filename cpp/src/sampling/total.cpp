#include "mpmrf/total.hpp"

#include <stdexcept>

#include "sampling/counts.hpp"
#include "total/state.hpp"

namespace mpmrf {

std::vector<double> Total::rvs(std::size_t size, std::uint64_t seed, std::uint64_t start,
                               const Options& options) const {
  if (state_->in_money()) throw std::invalid_argument("only a total of counts can be sampled");
  detail::Job job(options);
  job.require_memory(static_cast<double>(size) * sizeof(double), "the sample",
                     "draw it in parts, with `start`");
  std::vector<double> totals(size);
  detail::sample_totals(state_->model(), seed, start, totals, job);
  return totals;
}

}  // namespace mpmrf
