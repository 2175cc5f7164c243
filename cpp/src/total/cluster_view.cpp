#include "mpmrf/total.hpp"
#include "total/points.hpp"
#include "total/total_state.hpp"

namespace mpmrf {

Clusters::Clusters(std::shared_ptr<detail::TotalState> state) : state_(std::move(state)) {}

double Clusters::rate() const { return state_->answers().cluster_rate(); }

double Clusters::mean() const { return state_->answers().mean() / rate(); }

double Clusters::pmf(double size, const Options& options) const {
  return pmf({&size, 1}, options)[0];
}

std::vector<double> Clusters::pmf(std::span<const double> sizes, const Options& options) const {
  if (state_->answers().step() == 0) detail::needs_a_step("pmf of its clusters");
  const double all = rate();
  return state_->run(options, [&](detail::Answers& answers, detail::Job& job) {
    return detail::at_points(sizes, job,
                             [&](double size) { return answers.cluster_rate_at(size, job) / all; });
  });
}

}  // namespace mpmrf
