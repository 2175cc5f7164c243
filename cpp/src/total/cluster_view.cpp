#include <cmath>
#include <limits>

#include "mpmrf/total.hpp"
#include "numeric/compensated.hpp"
#include "total/points.hpp"
#include "total/total_state.hpp"

namespace mpmrf {

Clusters::Clusters(std::shared_ptr<detail::TotalState> state) : state_(std::move(state)) {}

double Clusters::rate() const {
  detail::CompensatedSum rate;
  for (const detail::SweepVertex& v : state_->law().layout().vertices) rate += v.fresh;
  return rate.value();
}

double Clusters::mean() const {
  return state_->law().spread().mean * state_->law().marks().step() / rate();
}

double Clusters::pmf(double size, const Options& options) const {
  return pmf({&size, 1}, options)[0];
}

std::vector<double> Clusters::pmf(std::span<const double> sizes, const Options& options) const {
  const double all = rate();
  return state_->run(options, [&](detail::LatticeTotal& law, detail::Job& job) {
    return detail::at_points(sizes, job, [&](double size) {
      const double k = state_->steps(size, law.marks().step());
      return (detail::is_point(k) ? law.cluster_rate(detail::point_at(k), job) : 0) / all;
    });
  });
}

}  // namespace mpmrf
