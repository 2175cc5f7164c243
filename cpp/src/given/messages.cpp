// Thinning and the adding of Poisson counts keep a likelihood log-concave. So each sum has one
// peak, and only the terms near it are taken; and a count whose law is negligible at the end of its
// window is negligible beyond it.
#include "given/messages.hpp"

#include <algorithm>
#include <cmath>
#include <ranges>
#include <utility>

#include "joint/log_mass.hpp"
#include "mpmrf/errors.hpp"

namespace mpmrf::detail {
namespace {

constexpr std::string_view kGivenStage = "given counts";
constexpr double kNegligible = 1e-19;  // As a part of a sum, it is far below a rounding.
constexpr Index kSumsPerCheckpoint = 1024;
constexpr Range kOnlyZero{0, 1};

/// exp(log(i)) over a range that is not empty.
template <class Log>
class ConcaveTerms {
 public:
  ConcaveTerms(Range range, Log log) : range_(range), log_(log), mode_(range.begin) {
    for (Index last = range.end - 1; mode_ < last;) {
      const Index middle = mode_ + ((last - mode_) / 2);
      if (log_(middle + 1) > log_(middle)) {
        mode_ = middle + 1;
      } else {
        last = middle;
      }
    }
    visit([&](Index /*i*/, double term) { sum_ += term; });
  }

  [[nodiscard]] double log_sum() const { return log_(mode_) + std::log(sum_); }

  /// Calls use(i, part), with `whole` split in proportion to the terms.
  template <class Use>
  void split(double whole, const Use& use) const {
    visit([&](Index i, double term) { use(i, term * (whole / sum_)); });
  }

  Index draw(RandomStream& random) const {
    double left = random.uniform() * sum_;
    Index drawn = mode_;
    visit([&](Index i, double term) {
      if (left > 0) drawn = i;
      left -= term;
    });
    return drawn;
  }

 private:
  /// Each term that matters, as a multiple of the largest.
  template <class Use>
  void visit(const Use& use) const {
    const double peak = log_(mode_);
    use(mode_, 1.0);
    for (const Index direction : {-1, 1}) {
      double term = 1;
      for (Index i = mode_ + direction; range_.contains(i) && term > kNegligible; i += direction) {
        use(i, term = std::exp(log_(i) - peak));
      }
    }
  }

  Range range_;
  Log log_;
  Index mode_;
  double sum_ = 0;
};

template <class Log>
LogSequence sequence_of(Range counts, Job& job, const Log& log) {
  if (counts.empty()) throw LimitError("the given counts need means too small for a double");
  LogSequence sequence{.counts = counts, .logs = {}};
  sequence.logs.reserve(as_size(counts.size()));
  for (Index n = counts.begin; n < counts.end; ++n) {
    if ((n + 1) % kSumsPerCheckpoint == 0) job.checkpoint(kGivenStage, 0);
    sequence.logs.push_back(log(n));
  }
  return sequence;
}

/// The counts below `end` that a Poisson law with this mean can have.
Range poisson_counts(double mean, Index end) { return {0, mean > 0 ? end : 1}; }

LogSequence poisson_sequence(double mean, Index end, Job& job) {
  return sequence_of(poisson_counts(mean, end), job,
                     [&](Index n) { return log_poisson(as_real(n), mean); });
}

/// Calls use(n, chance) wherever the chance is not negligible.
template <class Use>
void each_likely(std::span<const double> chances, Job& job, const Use& use) {
  for (Index n = 0; n < std::ssize(chances); ++n) {
    if ((n + 1) % kSumsPerCheckpoint == 0) job.checkpoint(kGivenStage, 1);
    if (chances[as_size(n)] > kNegligible * kNegligible) use(n, chances[as_size(n)]);
  }
}

}  // namespace

auto Messages::EdgeLaw::by_shared(Index above) const {
  return ConcaveTerms(overlap(shared.counts, Range{above, above + 1} - lost.counts),
                      [this, above](Index k) { return shared[k] + lost[above - k]; });
}

auto Messages::EdgeLaw::by_count(Index in_common) const {
  return ConcaveTerms(overlap(below.counts, Range{in_common, in_common + 1} + fresh.counts),
                      [this, in_common](Index n) { return below[n] + fresh[n - in_common]; });
}

Messages::Messages(std::span<const Key> keys, const KeyCounts& counts, double factor, Job& job) {
  constexpr double kBytesPerCount = 6 * sizeof(double);
  // A first guess of how far a count reaches. A window that proves too short is doubled.
  constexpr double kDeviations = 10;
  constexpr double kSpareCounts = 20;
  const double largest = as_real(std::ranges::max(counts).value_or(0));
  std::vector<double> ends;  // Of the counts that are tried at each key.
  for (std::size_t i = 0; i < keys.size(); ++i) {
    const double usual = std::max(largest, factor * keys[i].lam);
    const std::optional<Index> count = counts[i];
    ends.push_back(count ? as_real(*count) + 1
                         : usual + (kDeviations * std::sqrt(usual)) + kSpareCounts);
  }
  for (bool widened = true; widened;) {
    double size = 0;
    for (std::size_t i = 0; i < keys.size(); ++i) size += std::max(ends[i], ends[keys[i].above]);
    job.require_memory(kBytesPerCount * size, "the law given these counts");
    std::vector<Range> windows;
    for (std::size_t i = 0; i < keys.size(); ++i) {
      const Range all = poisson_counts(factor * keys[i].lam, static_cast<Index>(ends[i]));
      windows.push_back({counts[i].value_or(0), all.end});
    }
    pass_up(keys, windows, factor, job);
    widened = false;
    for (std::size_t i = 0; const double at_end : pass_down(keys, job)) {
      const bool cut = !counts[i] && edges_[i].below.counts.end == static_cast<Index>(ends[i]);
      if (cut && at_end > 10 * kNegligible) {
        ends[i] *= 2;
        widened = true;
      }
      ++i;
    }
  }
}

void Messages::pass_up(std::span<const Key> keys, std::span<const Range> windows, double factor,
                       Job& job) {
  edges_.assign(keys.size(), {});
  for (std::size_t i = 0; i < keys.size(); ++i) {
    edges_[i].below = sequence_of(windows[i], job, [](Index /*n*/) { return 0.0; });
  }
  LogSequence outside{.counts = kOnlyZero, .logs = {0}};  // It stands above the root.
  for (std::size_t i = keys.size(); i-- > 0;) {
    job.checkpoint(kGivenStage, 1 - (static_cast<double>(i) / static_cast<double>(keys.size())));
    const auto [theta, lost, fresh] = keys[i].edge;
    const double mean = i == 0 ? 0 : factor * keys[keys[i].above].lam;
    LogSequence& above = i == 0 ? outside : edges_[keys[i].above].below;
    EdgeLaw& edge = edges_[i];
    edge.lost = poisson_sequence(mean * lost, above.counts.end, job);
    edge.fresh = poisson_sequence(factor * fresh, edge.below.counts.end, job);
    const Range shared = poisson_counts(mean * theta, above.counts.end);
    edge.shared =
        sequence_of(overlap(shared, edge.below.counts - edge.fresh.counts), job, [&](Index k) {
          return log_poisson(as_real(k), mean * theta) + edge.by_count(k).log_sum();
        });
    above = sequence_of(
        overlap(above.counts, edge.shared.counts + edge.lost.counts), job, [&](Index n) {
          return above[n] + (edge.by_shared(n).log_sum() - log_poisson(as_real(n), mean));
        });
  }
  log_probability_ = outside[0];
}

std::vector<double> Messages::pass_down(std::span<const Key> keys, Job& job) {
  const std::vector<double> outside{1};
  std::vector<std::vector<double>> laws(keys.size());  // Of each key's count, from 0.
  std::vector<double> at_ends;
  means_.assign(keys.size(), {});
  for (std::size_t i = 0; i < keys.size(); ++i) {
    job.checkpoint(kGivenStage, static_cast<double>(i) / static_cast<double>(keys.size()));
    const EdgeLaw& edge = edges_[i];
    std::vector<double> shared(as_size(edge.shared.counts.end));
    each_likely(i == 0 ? outside : laws[keys[i].above], job, [&](Index above, double chance) {
      edge.by_shared(above).split(chance, [&](Index k, double part) {
        shared[as_size(k)] += part;
        means_[i].lost += part * as_real(above - k);
      });
    });
    laws[i].resize(as_size(edge.below.counts.end));
    each_likely(shared, job, [&](Index k, double chance) {
      means_[i].shared += chance * as_real(k);
      edge.by_count(k).split(chance, [&](Index n, double part) {
        laws[i][as_size(n)] += part;
        means_[i].fresh += part * as_real(n - k);
      });
    });
    at_ends.push_back(laws[i].back());
  }
  return at_ends;
}

double Messages::clusters() const {
  double sum = 0;
  for (const Flow<double>& mean : means_) sum += mean.fresh;
  return sum;
}

double Messages::bytes() const {
  std::size_t size = 0;
  for (const auto& [lost, shared, fresh, below] : edges_) {
    size += lost.logs.size() + shared.logs.size() + fresh.logs.size() + below.logs.size();
  }
  return static_cast<double>(size * sizeof(double));
}

Flow<Index> Messages::draw(std::size_t key, Index above, RandomStream& random) const {
  const Index shared = edges_[key].by_shared(above).draw(random);
  const Index count = edges_[key].by_count(shared).draw(random);
  return {.lost = above - shared, .shared = shared, .fresh = count - shared};
}

}  // namespace mpmrf::detail
