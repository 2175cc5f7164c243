// The joint pmf of one row of counts, as a function of a factor z on all the means.
#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "model/links.hpp"
#include "numeric/compensated.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

/// Only the rates of fresh events scale with z. So an edge's transition probability is
/// exp(-z fresh) times a polynomial in z, whose powers count the child's fresh events.
class FactorLikelihood {
 public:
  using Block = std::array<double, 8>;

  struct Moments {
    double mean;
    double variance;
  };

  /// A z near the peak. Other values are taken relative to it, so that large terms cancel on paper.
  struct Anchor {
    double z;
    double log_pmf;
    double log_rest;
  };

  /// `top` is the largest z at which the integrand may peak. The spans must outlive this.
  FactorLikelihood(std::span<const Link> links, std::span<const double> counts, double top,
                   Job& job);

  [[nodiscard]] bool possible() const { return possible_; }

  /// Of the number of clusters, given the counts and z. Large counts make the mean a little high.
  [[nodiscard]] Moments clusters(double z) const;

  [[nodiscard]] Anchor at(double z) const;

  /// The log pmf at the anchor's z times e^shift, less that at the anchor.
  [[nodiscard]] Block log_ratios(const Anchor& anchor, const Block& shifts) const;

 private:
  bool add_polynomial(double shared, double gap, double odds);
  [[nodiscard]] double log_factor(const Link& link, double z) const;

  /// The logarithm of the polynomials and of the wide edges' transition probabilities.
  template <std::size_t Size>
  [[nodiscard]] std::array<double, Size> log_rest(const std::array<double, Size>& z) const;

  std::span<const Link> links_;
  std::span<const double> counts_;
  double top_;
  Job& job_;
  bool possible_ = true;
  // All edges but the wide ones give z^power exp(-z rate) times polynomials in z / top.
  double power_ = 0;
  CompensatedSum rate_;
  std::vector<double> coefficients_;  // Each polynomial's first is 1.
  std::vector<std::size_t> ends_;     // Of each polynomial's coefficients.
  std::vector<const Link*> wide_;     // Whose polynomials are too long or too steep to store.
};

}  // namespace mpmrf::detail
