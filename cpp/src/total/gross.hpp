// A source with its losses: what a total, and all that are ceded from it or net of it, share. Each
// kind of source is a kind of this, and hands it to the three engines.
#pragma once

#include <functional>
#include <memory>

#include "law/cluster_count.hpp"
#include "occurrences/occurrences.hpp"
#include "runtime/guarded.hpp"
#include "runtime/text.hpp"
#include "sampling/stream.hpp"
#include "total/answers.hpp"

namespace mpmrf::detail {

class Gross;

/// Makes a source with the losses of one group of columns `alone`, or else with all the others.
/// Only its total counts: its columns may be any.
struct Parts {
  std::function<std::shared_ptr<const Gross>(std::int32_t group, bool alone, Job& job)> make;
  bool on_all_threads = true;  ///< Not if a total may call the user's function.
};

/// Safe to use from several threads. What it makes must not outlive it.
class Gross {
 public:
  virtual ~Gross() = default;

  virtual std::unique_ptr<Answers> answers(Job& job) const = 0;
  virtual std::unique_ptr<Stream> stream(Job& job) const = 0;

  /// The same events, with each column's losses times its weight. It may outlive this.
  virtual std::shared_ptr<const Gross> weighted(std::span<const double> weights,
                                                Job& job) const = 0;
  /// For many parts at once. The groups must outlive the result.
  virtual Parts parts(std::span<const std::int32_t> group_of_column, Job& job) const = 0;

  /// Returns (occurrences.*member)(arguments..., job), with the occurrences to itself.
  template <class Member, class... Arguments>
  auto ask(Job& job, Member member, const Arguments&... arguments) const {
    return with_occurrences(job, [&](Occurrences& x) { return (x.*member)(arguments..., job); });
  }
  Occurrences::Outline outline(Job& job) const {
    return with_occurrences(job, [](const Occurrences& own) { return own.outline(); });
  }
  Sizes sizes(const Need& need, Job& job) const { return ask(job, &Occurrences::sizes, need); }
  double rate_above(double y, Job& job) const { return ask(job, &Occurrences::rate_above, y); }

  /// A model whose total has a step, with no severity, one for all vertices, or one for each.
  struct Stepped {
    Model model;
    std::vector<Severity> severities;
  };
  [[nodiscard]] virtual const Stepped* stepped() const { return nullptr; }

  [[nodiscard]] ClusterCount count() const { return {mixing * mixing}; }

  const std::size_t columns;
  const double mixing;
  const double rtol;

 protected:
  Gross(std::size_t width, double factor, double tolerance)
      : columns(width), mixing(factor), rtol(tolerance) {
    require(rtol >= 1e-7 && rtol <= 0.1, "rtol", rtol, "between 1e-7 and 0.1");
  }

 private:
  virtual std::unique_ptr<Occurrences> occurrences(Job& job) const = 0;

  template <class Work>
  auto with_occurrences(Job& job, const Work& work) const
      -> std::invoke_result_t<Work, Occurrences&> {
    return occurrences_.use(job, [&] { return occurrences(job); }, work);
  }

  mutable Guarded<Occurrences> occurrences_;
};

/// With no severity, one for all vertices, or one for each.
std::shared_ptr<const Gross> tree_gross(const Model& model, std::span<const Severity> severities,
                                        double rtol, Job& job);
/// Of parts that have one `rtol`, and no mixing of their own.
std::shared_ptr<const Gross> sum_gross(std::vector<std::shared_ptr<const Gross>> parts,
                                       double mixing, Job& job);

}  // namespace mpmrf::detail
