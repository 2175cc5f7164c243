// Importance sampling of periods. Each period is drawn in one of four ways: as it is; with one or
// with two more occurrences, which are rare ones; or with more of the bulk and a larger factor.
//
// By Mecke's formula each way's likelihood ratio is a function of the period's favours. The weight
// is that of the mixture, so it is never more than 1 over the part of the plain periods.
#include "programme/ladder.hpp"
#include "programme/periods.hpp"
#include "sampling/variates.hpp"
#include "total/gross.hpp"

namespace mpmrf::detail {
namespace {

class SampledPeriods final : public Periods {
 public:
  SampledPeriods(const Total& total, double level, std::uint64_t seed, const LayerTerms& focus,
                 Job& job)
      : Periods(ColumnMap(total)),
        gross_(gross_of(total)),
        seed_(seed),
        focus_(in_scope(focus)),
        stream_(gross_->stream(job)),
        steering_(stream_->steering(focus_, job)),
        ladder_(*steering_, 1 - level, job) {
    check_occurrence_rate(stream_->rate);
    hit_rate = stream_->hit_rate;
    on_all_threads = stream_->on_all_threads;
    if (!ladder_.empty()) choose_ways(1 - level, job);
    way_ = Chooser(parts_);
  }

  double draw(std::uint64_t period, EventBatch& batch, const Take& take, Job& job) const override {
    constexpr std::size_t kHitsPerBatch = 2048;
    RandomStream random(seed_, period, kDrawOfPeriods);
    const Vertex way = way_(random);
    const double factor = draw_factor(gross_->mixing, random) * (way == kBulk ? stretch_ : 1);
    std::int64_t plain = draw_poisson(stream_->rate * factor, random);
    std::int64_t more =
        way == kBulk ? draw_poisson(tilt_ * ladder_.bulk().sum() * factor, random) : way;
    const Chooser& rungs = way == kBulk ? ladder_.bulk() : ladder_.rare();

    Tally tally;
    batch.clear();
    const auto add = [&](int rung) {
      Occurrence& occurrence = batch.scratch;
      steering_->draw(rung, random, occurrence, job);
      tally.add(ladder_.favours(occurrence), tilt_);
      if (occurrence.needs_hits) {
        for (const Hit& hit : occurrence.hits) batch.hits.push_back(hit);
      } else {
        batch.hits.push_back({0, occurrence.size});
      }
      batch.end(occurrence.size);
      if (batch.hits.size() < kHitsPerBatch) return;
      job.checkpoint("sampling", 0);
      take(batch);
      batch.clear();
    };
    // The added ones take any places in the period's order alike (Vitter, 1984).
    for (; more > 0; --more) {
      for (double u = random.uniform(); (u *= as_real(plain + more)) < as_real(plain); --plain) {
        u /= as_real(plain);
        add(kNone);
      }
      add(rungs(random));
    }
    for (; plain > 0; --plain) add(kNone);
    take(batch);
    return 1 / likelihood(tally, factor);
  }

 private:
  static constexpr Vertex kBulk = 3;  // The other ways are their numbers of added occurrences.
  static constexpr Vertex kDrawOfPeriods = std::numeric_limits<Vertex>::min();

  /// What the likelihood needs of a period's favours.
  struct Tally {
    void add(const Ladder::Favours& favours, double tilt) {
      pairs += singles * favours.rare;
      singles += favours.rare;
      product *= 1 + tilt * favours.bulk;
      if (product > 1e100) logarithm += std::log(std::exchange(product, 1));
    }

    double singles = 0;  // The sum of the rare favours,
    double pairs = 0;    // and of their products in pairs.
    double product = 1;  // Of the bulk's factors, with `logarithm` for what would overflow.
    double logarithm = 0;
  };

  [[nodiscard]] std::vector<char> in_scope(const LayerTerms& focus) const {
    std::vector<char> flags;
    for (const double part : columns.scope(focus)) flags.push_back(part > 0 ? 1 : 0);
    return flags;
  }

  /// The bulk is moved by as many standard deviations as lie between the mean and the tail. It gets
  /// more of the periods where that is further than one rare occurrence would go.
  void choose_ways(double tail, Job& job) {
    constexpr int kTrials = 1024;
    constexpr std::array kForBulk{0.25, 0.2, 0.05, 0.5};
    constexpr std::array kForRare{0.2, 0.35, 0.3, 0.15};
    RandomStream random(0, 0, kDrawOfPeriods);
    Occurrence occurrence;
    double seen = 0;  // The mean favour of an occurrence that is drawn in proportion to it.
    for (int i = 0; i < kTrials; ++i) {
      job.checkpoint("sampling", 0);
      steering_->draw(ladder_.bulk()(random), random, occurrence, job);
      seen += ladder_.favours(occurrence).bulk / kTrials;
    }
    const double mean = ladder_.bulk().sum();
    const double of_factor = gross_->mixing * mean;
    const double deviation = std::hypot(std::sqrt(mean * seen), of_factor);
    const double shift = 0.8 * std::sqrt(-2 * std::log(tail));  // About the normal quantile.
    tilt_ = shift / deviation;
    stretch_ = 1 + tilt_ * gross_->mixing * of_factor;
    parts_ = shift * deviation > ladder_.lead_of_tail() ? kForBulk : kForRare;
  }

  /// The mixture's density over the true one, given the factor too.
  [[nodiscard]] double likelihood(const Tally& tally, double factor) const {
    if (ladder_.empty()) return 1;
    double of_bulk = tally.logarithm - tilt_ * ladder_.bulk().sum() * factor;
    if (stretch_ > 1)
      of_bulk += (factor * (1 - 1 / stretch_) - std::log(stretch_)) / std::pow(gross_->mixing, 2);
    const double one = tally.singles > 0 ? tally.singles / factor : 0;
    const double two = tally.pairs > 0 ? 2 * tally.pairs / factor / factor : 0;
    return parts_[0] + parts_[1] * one + parts_[2] * two +
           parts_[kBulk] * tally.product * std::exp(of_bulk);
  }

  std::shared_ptr<const Gross> gross_;
  std::uint64_t seed_;
  std::vector<char> focus_;
  std::unique_ptr<const Stream> stream_;
  std::unique_ptr<Steering> steering_;
  Ladder ladder_;
  std::array<double, 4> parts_{1, 0, 0, 0};  // Of each way.
  Chooser way_;
  double tilt_ = 0;     // The rate of the added bulk, per unit of its favour.
  double stretch_ = 1;  // Of the factor.
};

}  // namespace

std::shared_ptr<const Periods> sampled_periods(const Total& total, double level, std::uint64_t seed,
                                               const LayerTerms& focus, Job& job) {
  check_level(level);
  if (std::isinf(total.mean())) {
    throw LimitError(
        "the gross total has an infinite mean, which no sample can show; give the losses a limit");
  }
  return std::make_shared<SampledPeriods>(total, level, seed, focus, job);
}

}  // namespace mpmrf::detail
