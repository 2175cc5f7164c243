#include "events/classes.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

namespace mpmrf::detail {
namespace {

using Events = std::span<const Event>;

constexpr std::size_t kFewestEvents = 5;
constexpr double kSingleClassTolerance = 0.04;
constexpr double kTolerance = 0.03;

/// How far a fit's cumulants of order 2 to 4 are from its events', as a part of the whole list's.
///
/// The j-th root of a cumulant is an amount of money, so a relative error counts 1 / j. The list's
/// events are cut down to a `size`, so that the largest do not hide an error in the others. A
/// higher cumulant matters only beside that power of the standard deviation, and hardly at all
/// for events much rarer than 1 in 1,000 periods.
class Misfit {
 public:
  Misfit(Events all, double size) : unit_(size), scale_(cumulants_of(all, size, size)) {
    constexpr double kRare = 1e-3;
    const double variance = scale_[2];
    scale_[2] = 2 * variance;
    scale_[3] = 3 * (scale_[3] + (variance * std::sqrt(variance)) + kRare);
    scale_[4] = 4 * (scale_[4] + (variance * variance) + kRare);
  }

  [[nodiscard]] Cumulants of(const ClassFit& fit) const {
    const Cumulants model = fit.cumulants(unit_);
    const Cumulants own = cumulants_of(fit.events(), unit_, fit.events().front().size);
    Cumulants errors{};
    if (fit.events().size() == 1) return errors;  // The model is that event.
    for (std::size_t j = 2; j < errors.size(); ++j) errors[j] = (model[j] - own[j]) / scale_[j];
    return errors;
  }

  static double largest(const Cumulants& errors) {
    return std::abs(std::ranges::max(errors, {}, [](double error) { return std::abs(error); }));
  }

 private:
  double unit_;
  Cumulants scale_;
};

/// The size that is reached once in 100 periods.
double rare_size(Events events) {
  constexpr double kRate = 0.01;
  double rate = 0;
  for (const Event& event : events) {
    rate += event.rate;
    if (rate >= kRate) return event.size;
  }
  return events.back().size;
}

/// A new class at each halving of the size.
std::vector<Events> octaves(Events events) {
  std::vector<Events> classes;
  while (!events.empty()) {
    const auto end = std::ranges::partition_point(
        events, [&](const Event& event) { return event.size > events.front().size / 2; });
    std::size_t count = std::max<std::size_t>(end - events.begin(), kFewestEvents);
    if (count + kFewestEvents > events.size()) count = events.size();
    classes.push_back(events.first(count));
    events = events.subspan(count);
  }
  return classes;
}

/// Joins the last octaves while they have little of the variance of all events cut down to them.
void join_smallest(std::vector<Events>& classes, Events all) {
  constexpr double kLittle = 0.25;
  while (classes.size() > 1) {
    const Events joined = all.last(classes.back().size() + classes[classes.size() - 2].size());
    const double size = joined.front().size;
    if (cumulants_of(joined, size, size)[2] > kLittle * cumulants_of(all, size, size)[2]) return;
    classes.pop_back();
    classes.back() = joined;
  }
}

/// One event in every few, with the rate of all those.
std::vector<Event> thinned(Events events) {
  constexpr std::size_t kStride = 8;
  std::vector<Event> some;
  for (std::size_t e = kStride / 2; e < events.size(); e += kStride) {
    some.push_back(events[e]);
    some.back().rate *= kStride;
  }
  return some;
}

double misfit_as_one(const ClassFit& fit) {
  return Misfit::largest(Misfit(fit.events(), rare_size(fit.events())).of(fit));
}

/// At most `count` classes, each with about the same share of the mean loss that is left.
std::vector<Events> equal_shares(Events events, std::size_t count) {
  std::vector<Events> classes;
  for (; count > 1 && !events.empty(); --count) {
    const double unit = events.front().size;
    double left = cumulants_of(events, unit, unit)[1] / static_cast<double>(count);
    std::size_t taken = 0;
    do {
      left -= events[taken].rate * events[taken].size / unit;
    } while (++taken < events.size() && left > 0);
    classes.push_back(events.first(taken));
    events = events.subspan(taken);
  }
  if (!events.empty()) classes.push_back(events);
  return classes;
}

/// Halves the worst class of an octave until their errors add up to little. That comes to an end,
/// as a class of one event has no error.
template <class FitTo>
std::vector<ClassFit> refined(Events octave, const Misfit& misfit, double leeway,
                              const FitTo& fit_to) {
  std::vector<ClassFit> fits;
  std::vector<Cumulants> errors;
  const auto add = [&](Events events) {
    fits.push_back(fit_to(events));
    fits.back().match_variance();
    errors.push_back(misfit.of(fits.back()));
  };
  add(octave);
  while (true) {
    Cumulants sum{};
    for (const Cumulants& error : errors) {
      std::ranges::transform(sum, error, sum.begin(), std::plus());
    }
    if (!(Misfit::largest(sum) > leeway * kTolerance)) return fits;
    const auto worst = std::ranges::max_element(errors, {}, Misfit::largest) - errors.begin();
    if (fits[worst].events().size() == 1) return fits;
    const auto halves = fits[worst].halves();
    fits.erase(fits.begin() + worst);
    errors.erase(errors.begin() + worst);
    for (const auto& half : halves) add(half);
  }
}

}  // namespace

std::vector<ClassFit> fit_classes(const Footprints& footprints, Events events, std::size_t sites,
                                  std::size_t count, double leeway, Job& job) {
  const auto fit_to = [&](Events some) {
    return ClassFit(footprints, {some.begin(), some.end()}, sites, job);
  };
  std::vector<ClassFit> fits;
  if (count > 0) {
    std::ranges::transform(equal_shares(events, count), std::back_inserter(fits), fit_to);
    return fits;
  }
  const bool is_long = events.size() > kLongList;
  if (!is_long || misfit_as_one(fit_to(thinned(events))) <= 2 * kSingleClassTolerance) {
    fits.push_back(fit_to(events));
    if (misfit_as_one(fits.front()) <= leeway * kSingleClassTolerance) return fits;
    fits.clear();
  }

  std::vector<Events> coarse = octaves(events);
  if (is_long) join_smallest(coarse, events);
  std::vector<std::vector<ClassFit>> fine(coarse.size());
  job.parallel_for(coarse.size(), "fitting the classes", [&](std::size_t k) {
    fine[k] = refined(coarse[k], Misfit(events, coarse[k].front().size), leeway, fit_to);
  });
  for (auto& octave : fine) std::ranges::move(octave, std::back_inserter(fits));
  return fits;
}

}  // namespace mpmrf::detail
