#include "clusters/cluster_rates.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>

#include "clusters/marks.hpp"
#include "clusters/twig.hpp"
#include "numeric/flush.hpp"

namespace mpmrf::detail {
namespace {

using Kind = Contraction::Kind;

/// The sweep down repeats each task for its values. A plan of at most this many steps keeps them
/// for the next such sweep.
constexpr std::size_t kTapedSteps = 1 << 12;
/// Each factor's mass is 1 only to a rounding. A product of this many steps is put right.
constexpr std::int32_t kLongProduct = 8;

/// Calls step(0), ..., step(count - 1), with a checkpoint whenever the sizes that they return add
/// up to some work.
template <class Step>
void run_steps(std::int32_t count, Job& job, const Step& step) {
  constexpr Index kBetweenCheckpoints = 1 << 14;
  for (std::int32_t i = 0; i < count;) {
    job.checkpoint("clusters", as_real(i) / count);
    const FlushSubnormals flush;
    for (Index size = 0; i < count && size < kBetweenCheckpoints; ++i) size += step(i);
  }
}

/// Like factors make like roundings, which would add up over a million vertices. Along a path they
/// do so only while most events pass.
template <class T>
void restore_mass(Ring<T>& ring, Segment<T>& x, bool of_path) {
  if (!of_path) {
    x.stopped = ring.scale(1 / Ring<T>::mass(x.stopped), x.stopped);
  } else if (const double passing = Ring<T>::mass(x.through); passing > 0.5) {
    x.through = ring.scale((1 - Ring<T>::mass(x.stopped)) / passing, x.through);
  }
}

template <class T>
Index size_of(const Segment<T>& x) {
  return x.stopped.window.size() + x.through.window.size() + x.eta.window.size();
}

}  // namespace

RatesCost rates_cost(const Layout& layout, std::span<const Mark> marks, Index top) {
  std::vector<Index> below(layout.vertices.size());  // The degree of the children's product.
  RatesCost cost;
  const auto multiply = [&](Index a, Index b) {
    cost.terms += as_real(a) * as_real(b);
    return std::min(a + b, top);
  };
  for (Index p = std::ssize(below) - 1; p >= 0; --p) {
    const SweepVertex& v = layout.vertices[p];
    const Index own = std::min<Index>(std::ssize(marks[v.mark]) - 1, top);
    const Index degree = multiply(own, below[p]);
    cost.degree = std::max(cost.degree, degree);
    cost.points += as_real(own);
    cost.coefficients += as_real(own + (v.heavy ? 0 : degree));
    if (v.theta > 0) below[layout.parent[p]] = multiply(below[layout.parent[p]], degree);
  }
  const double d = as_real(std::ssize(below));
  cost.points = std::min(d * as_real(cost.degree), cost.points * std::log2(2 * d));
  cost.coefficients = 8 * (cost.coefficients + 16 * as_real(cost.degree));
  if (are_counts(marks)) {  // Twigs keep little, and windows are short.
    cost.coefficients = std::min(cost.coefficients, 64 * d);
  }
  return cost;
}

template <class T>
struct ClusterRates<T>::Tape {
  Arena<T> memory;
  std::vector<Segment<T>> values;
  Accuracy accuracy = Accuracy::pointwise;
};

template <class T>
ClusterRates<T>::ClusterRates(const Contraction& plan, std::span<const SweepVertex> vertices,
                              std::span<const Mark> marks, const Precision& precision, Job& job)
    : plan_(plan),
      vertices_(vertices),
      precision_(precision),
      results_(plan.tasks.size()),
      kept_(plan.tasks.size()),
      tapes_(plan.tasks.size()) {
  Ring<T> ring(precision, job);
  for (Mark mark : marks) {
    job.checkpoint("clusters", 0);
    marks_.push_back(ring.from(mark));
    for (Index j = 0; j < std::ssize(mark); ++j) mark[j] *= as_real(j);
    moments_.push_back(ring.from(mark));
  }
  inputs_ = std::move(ring).memory();
  for (const auto& round : plan.rounds) {
    run_round(round, job, [&](std::int32_t task) {
      const std::unique_ptr<Tape> tape = record(plan.tasks[task], job);
      if (tape->accuracy == Accuracy::peakwise) accuracy_ = tape->accuracy;
      Segment<T>& result = results_[task] = tape->values.back();
      for (auto* x :
           {&result.through, &result.stopped, &result.feeding, &result.rates, &result.eta}) {
        *x = Ring<T>::keep(*x, kept_[task]);
      }
    });
  }
}

template <class T>
ClusterRates<T>::~ClusterRates() = default;

template <class T>
void ClusterRates<T>::run_round(std::span<const std::int32_t> round, Job& job,
                                const std::function<void(std::int32_t)>& run) const {
  constexpr Index kWorthThreads = 4000;
  Index size = 0;
  for (const std::int32_t index : round) {
    const Contraction::Task& task = plan_.tasks[index];
    size += task.left < 0 ? 16 * (task.last - task.first)
                          : std::min(size_of(results_[task.left]), size_of(results_[task.right]));
  }
  if (size < kWorthThreads) {
    std::ranges::for_each(round, run);
  } else {
    job.parallel_for(round.size(), "clusters", [&](std::size_t i) { run(round[i]); });
  }
}

/// `own` has the values of the task's own steps.
template <class T>
const Segment<T>* ClusterRates<T>::operand(const Contraction::Task& task, const Segment<T>* own,
                                           std::int32_t step) const {
  if (step < 0) return nullptr;
  if (step >= task.first) return own + (step - task.first);
  return &results_[step == task.last - 1 ? task.right : task.left];
}

template <class T>
auto ClusterRates<T>::record(const Contraction::Task& task, Job& job) const
    -> std::unique_ptr<Tape> {
  auto tape = std::make_unique<Tape>();
  Ring<T> ring(precision_, job);
  std::vector<Segment<T>>& values = tape->values;
  Twig<T> twig;
  const std::int32_t count = task.last - task.first + 1;
  values.reserve(count);
  run_steps(count, job, [&](std::int32_t i) {
    const std::int32_t id = task.first + i;
    const Contraction::Step& step = plan_.steps[id];
    const Segment<T>* left = operand(task, values.data(), plan_.left(id));
    const Segment<T>* right = operand(task, values.data(), plan_.right(id));
    if (step.kind >= Kind::product) {
      const bool joins = step.kind == Kind::join;
      Segment<T>& result =
          values.emplace_back(joins ? join(ring, *left, *right) : multiply(ring, *left, *right));
      if (id - step.first >= kLongProduct) restore_mass(ring, result, joins);
      return size_of(result);
    }
    const auto own = vertices_.subspan(step.position, step.count);
    return size_of(values.emplace_back(
        step.is_twig() ? twig.multiply_out(ring, own, step.is_open())
                       : attach(ring, own[0], step.is_open(), marks_[own[0].mark], right)));
  });
  tape->accuracy = ring.accuracy();
  tape->memory = std::move(ring).memory();
  return tape;
}

/// One sweep down.
template <class T>
class ClusterRates<T>::Descent {
 public:
  Descent(ClusterRates& rates, std::span<const Extended> weights, const Wanted& wanted)
      : rates_(rates),
        plan_(rates.plan_),
        wanted_(wanted),
        inbox_(plan_.tasks.size()),
        inbox_memory_(plan_.tasks.size()) {
    for (const Extended weight : weights) scale_ = std::max(scale_, weight);
    if (scale_.is_zero()) scale_ = 1.0;
    const Extended to_units = Extended(kUnit<T>) / scale_;
    for (const Extended weight : weights) weights_.push_back(narrowed<T>(weight * to_units));
    if (!wanted.positions.empty()) count_wanted();
  }

  void run(std::int32_t index, Job& job) {
    const Contraction::Task& task = plan_.tasks[index];
    if (!needed(task.last)) return;
    std::unique_ptr<Tape> passing;
    auto& tape = plan_.steps.size() <= kTapedSteps ? rates_.tapes_[index] : passing;
    if (!tape && task.first < task.last) tape = rates_.record(task, job);
    const Segment<T>* values = tape ? tape->values.data() : &rates_.results_[index];

    Ring<T> ring(rates_.precision_, job);
    const Transpose<T> transpose{
        ring, {weights_.data(), {0, std::ssize(weights_)}, {}}, wanted_.parameters};
    Twig<T> twig;
    std::vector<Adjoint<T>> adjoints(task.last - task.first + 1);
    adjoints.back() = inbox_[index];
    run_steps(task.last - task.first + 1, job, [&](std::int32_t i) {
      const std::int32_t id = task.last - i;
      const Contraction::Step& step = plan_.steps[id];
      if (!needed(id)) return Index{0};
      if (step.is_twig()) {
        twig.transpose(rates_.vertices_.subspan(step.position, step.count), step.is_open(),
                       transpose, adjoints[id - task.first],
                       [&](Vertex p, const Partials& x) { report(step.position + p, x); });
      } else {
        step_back(task, id, transpose, values, adjoints);
      }
      return size_of(values[id - task.first]);
    });

    for (const std::int32_t input : {task.left, task.right}) {
      if (input < 0) continue;
      for (auto* x : {&inbox_[input].through, &inbox_[input].stopped, &inbox_[input].feeding}) {
        *x = Ring<T>::keep(*x, inbox_memory_[input]);
      }
    }
    inbox_memory_[index] = {};
  }

 private:
  void report(Vertex position, const Partials& x) const {
    wanted_.report(position, wanted_.parameters ? x * scale_ : Partials{.share = x.share * scale_});
  }

  void count_wanted() {
    std::vector<bool> chosen(rates_.vertices_.size());
    for (const Vertex position : wanted_.positions) chosen[position] = true;
    wanted_before_.push_back(0);
    for (const Contraction::Step& step : plan_.steps) {
      const auto own = chosen.begin() + step.position;
      const bool wanted = std::find(own, own + step.count, true) != own + step.count;
      wanted_before_.push_back(wanted_before_.back() + (wanted ? 1 : 0));
    }
  }

  [[nodiscard]] bool needed(std::int32_t id) const {
    return wanted_before_.empty() || wanted_before_[id + 1] > wanted_before_[plan_.steps[id].first];
  }

  void step_back(const Contraction::Task& task, std::int32_t id, const Transpose<T>& transpose,
                 const Segment<T>* values, std::vector<Adjoint<T>>& adjoints) {
    const auto adjoint = [&](std::int32_t step) -> Adjoint<T>* {
      if (step < 0) return nullptr;
      if (step >= task.first) return &adjoints[step - task.first];
      return &inbox_[step == task.last - 1 ? task.right : task.left];
    };
    const Contraction::Step& step = plan_.steps[id];
    const Adjoint<T>& result = *adjoint(id);
    const std::int32_t left = plan_.left(id);
    const std::int32_t right = plan_.right(id);
    const Segment<T>* a = rates_.operand(task, values, left);
    const Segment<T>* b = rates_.operand(task, values, right);
    if (step.kind == Kind::product) {
      if (needed(left)) *adjoint(left) = transpose.factor(result, *a, *b);
      if (needed(right)) *adjoint(right) = transpose.factor(result, *b, *a);
    } else if (step.kind == Kind::join) {
      if (needed(left)) *adjoint(left) = transpose.upper(result, *a, *b);
      if (needed(right)) *adjoint(right) = transpose.lower(result, *b, *a);
    } else {
      const SweepVertex& v = rates_.vertices_[step.position];
      const Partials p =
          transpose.attach(v, step.is_open(), rates_.marks_[v.mark], rates_.moments_[v.mark],
                           values[id - task.first].eta, result, b, adjoint(right));
      report(step.position, p);
    }
  }

  ClusterRates& rates_;
  const Contraction& plan_;
  const Wanted& wanted_;
  Extended scale_;
  std::vector<T> weights_;
  std::vector<std::int32_t> wanted_before_;  // The earlier steps with a wanted vertex.
  std::vector<Adjoint<T>> inbox_;            // The adjoint of each task's result.
  std::vector<Arena<T>> inbox_memory_;
};

template <class T>
void ClusterRates<T>::differentiate(std::span<const Extended> weights, const Wanted& wanted,
                                    Job& job) {
  Descent descent(*this, weights, wanted);
  for (const auto& round : plan_.rounds | std::views::reverse) {
    run_round(round, job, [&](std::int32_t task) { descent.run(task, job); });
  }
}

template class ClusterRates<double>;
template class ClusterRates<Extended>;

}  // namespace mpmrf::detail
