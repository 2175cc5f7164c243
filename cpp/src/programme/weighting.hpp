// The probabilities of sampled periods, and the standard error of a mean under them.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace mpmrf::detail {

/// What is known exactly of the gross total G.
struct Controls {
  std::vector<double> knots;        ///< Ascending from 0; none if nothing is known.
  std::vector<double> stop_losses;  ///< E[(G - knot)+].
  double error = 0;                 ///< Their own, as a relative standard error.
};

class Weighting {
 public:
  /// In proportion to these weights.
  explicit Weighting(std::vector<double> weights);
  /// From each period's likelihood ratio, moved as little as will give the controls their exact
  /// means. A mean under them is then the estimate with those control variates.
  Weighting(const std::vector<double>& ratios, std::span<const double> gross,
            const Controls& controls);

  /// They add up to 1.
  [[nodiscard]] std::span<const double> weights() const { return weights_; }

  [[nodiscard]] double mean(std::span<const double> values) const;
  /// The standard error of that mean, from the sampling alone.
  [[nodiscard]] double error(std::span<const double> values) const;
  /// That of a figure, with what the controls' own error adds.
  [[nodiscard]] double whole_error(double error, double figure) const;

 private:
  /// The controls are taken as hat functions, so a period has a part in only two, and their normal
  /// equations are tridiagonal. Both parts include the likelihood ratio.
  struct Place {
    double ratio;
    double lower;
    double upper;
    float inflation;  // For the period's own pull on the regression.
    std::uint32_t hat;

    [[nodiscard]] double times(std::span<const double> x) const {
      return lower * x[hat] + upper * x[hat + 1];
    }
  };

  void factorise(std::size_t hats);
  [[nodiscard]] std::vector<double> solve(std::vector<double> x) const;
  void calibrate(std::span<const double> means);
  void normalise();

  std::vector<double> weights_;
  std::vector<Place> places_;  // None without controls.
  std::vector<double> inverse_pivots_;
  std::vector<double> beside_;  // The entries next to the diagonal.
  double control_error_ = 0;
};

}  // namespace mpmrf::detail
