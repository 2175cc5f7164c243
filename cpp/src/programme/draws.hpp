// A few numbers for each period, drawn until they are enough.
#pragma once

#include "programme/ledger.hpp"
#include "programme/sample.hpp"

namespace mpmrf::detail {

/// A row has the period's weight, its gross total, and then what is kept of each programme.
class Draws {
 public:
  enum class Kept : std::uint8_t {
    accounts,  ///< For each layer, its pool, and 1 if an occurrence reached its top.
    cost,
  };
  static constexpr std::size_t kWeight = 0;
  static constexpr std::size_t kGross = 1;

  Draws(std::shared_ptr<const Periods> periods, std::span<const Programme> programmes, Kept kept);

  [[nodiscard]] const Periods& periods() const { return *periods_; }
  [[nodiscard]] const BoundProgramme& programme() const { return programmes_[0]; }
  [[nodiscard]] std::size_t width() const { return width_; }
  [[nodiscard]] std::size_t size() const { return rows.size() / width_; }
  [[nodiscard]] double at(std::size_t row, std::size_t column) const {
    return rows[row * width_ + column];
  }
  [[nodiscard]] std::vector<double> column(std::size_t index) const;
  /// If accounts are kept, that of a layer of the only programme.
  [[nodiscard]] Account account(std::size_t row, std::size_t layer) const {
    return {at(row, kFirstKept + 2 * layer), at(row, kFirstKept + 2 * layer + 1) > 0};
  }
  /// If costs are kept, the column of a programme's.
  static std::size_t cost_column(std::size_t programme) { return kFirstKept + programme; }

  /// Appends the rows of the periods from `start`.
  void add(std::uint64_t start, std::size_t count, Job& job);

  /// Draws the periods again, and sums each one's factor times a site's amount. That is `of_gross`
  /// times its loss, plus `of_layers` times its recoveries under the only programme.
  std::vector<double> by_site(std::span<const double> factors, double of_gross,
                              std::span<const double> of_layers, Job& job) const;

  std::vector<double> rows;
  std::vector<std::uint64_t> numbers;  ///< The period of each row; none if they are the first.

 private:
  static constexpr std::size_t kFirstKept = 2;

  std::shared_ptr<const Periods> periods_;
  std::vector<BoundProgramme> programmes_;
  Kept kept_;
  std::size_t width_ = kFirstKept;
  bool needs_hits_ = false;
};

/// Of a total's periods, as `sampling` steers them.
Draws sampled_draws(const Total& total, std::span<const Programme> programmes, Draws::Kept kept,
                    const Sampling& sampling, Job& job);

/// Whether the variance is infinite, or lies too far out to be found.
bool is_heavy(const Total& total);

/// The exact stop-loss premiums at knots that the first periods choose.
Controls controls_for(const Total& total, const Draws& draws, const Sampling& sampling,
                      const Job& job);
std::shared_ptr<const Weighting> weighting_of(const Draws& draws, const Controls& controls);

/// A TVaR's standard error over what `rtol` allows; infinite if its level is not reached. A TVaR
/// counts as at least a tenth of the gross mean, or one that is all but 0 would never be settled.
double shortfall(const Total& total, const Sampled& sample, const Sampling& sampling);

/// Draws `sampling.size` periods, or until `judge` finds a shortfall of at most 1. Its last call is
/// for the weighting that is returned; with a size, it is not called.
using Judge = std::function<double(const std::shared_ptr<const Weighting>&)>;
std::shared_ptr<const Weighting> draw_enough(const Total& total, Draws& draws,
                                             const Sampling& sampling, const Judge& judge,
                                             Job& job);

}  // namespace mpmrf::detail
