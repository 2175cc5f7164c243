// A model with its losses: what a total, and all that are ceded from it or net of it, share.
#pragma once

#include <memory>

#include "clusters/occurrences/occurrences.hpp"
#include "law/cluster_count.hpp"
#include "runtime/guarded.hpp"

namespace mpmrf::detail {

/// The losses are on a lattice unless there is a `stepless` tree. Safe to use from several threads.
class Gross {
 public:
  /// No severity, one for all vertices, or one for each.
  Gross(Model of, std::span<const Severity> given, double tolerance, Job& job);

  [[nodiscard]] ClusterCount count() const { return {model.mixing() * model.mixing()}; }

  /// Returns work(occurrences), with those to itself.
  template <class Work>
  auto with_occurrences(Job& job, const Work& work) const {
    const auto make = [&] {
      return stepless ? Occurrences::stepless(stepless, rtol)
                      : Occurrences::on_lattice(model, severities, job);
    };
    return occurrences_.use(job, make, work);
  }
  Occurrences::Outline outline(Job& job) const;
  Sizes sizes(const Detail& detail, Job& job) const;
  /// The rate of occurrences above a size. With no step, it is within `rtol` of that above a size
  /// within `rtol` of this one.
  double rate_above(double size, Job& job) const;

  /// Whether some loss that can occur has an infinite variance.
  [[nodiscard]] bool lacks_variance() const;

  Model model;
  double rtol;
  bool in_money;
  bool has_step;
  std::vector<Severity> severities;
  std::shared_ptr<const SteplessTree> stepless;

 private:
  mutable Guarded<Occurrences> occurrences_;
};

}  // namespace mpmrf::detail
