#include "fit/mixing/gauss_rule.hpp"

#include <cmath>
#include <utility>

#include "fit/peak.hpp"

namespace mpmrf::detail {
namespace {

/// Orthonormal under a law: norm_k p_(k+1)(x) = (x - centre_k) p_k(x) - norm_(k-1) p_(k-1)(x).
class Polynomials {
 public:
  struct Values {
    double last = 1;
    double slope = 0;
    double squares = 0;  // Of all but the last.
  };

  /// Stieltjes' procedure.
  Polynomials(std::span<const Node> law, std::size_t degree) : at_nodes_(law.size(), 1.0) {
    std::vector<double> before(law.size());
    for (double norm = 0; terms_.size() < degree;) {
      double centre = 0;
      for (std::size_t i = 0; i < law.size(); ++i) {
        centre += law[i].weight * law[i].at * at_nodes_[i] * at_nodes_[i];
      }
      double squares = 0;
      for (std::size_t i = 0; i < law.size(); ++i) {
        before[i] = ((law[i].at - centre) * at_nodes_[i]) - (norm * before[i]);
        squares += law[i].weight * before[i] * before[i];
      }
      std::swap(before, at_nodes_);
      norm = std::sqrt(squares);
      for (double& value : at_nodes_) value /= norm;
      terms_.push_back({.centre = centre, .norm = norm});
    }
  }

  [[nodiscard]] double last_at_node(std::size_t i) const { return at_nodes_[i]; }

  [[nodiscard]] Values at(double x) const {
    Values now;
    Values before{.last = 0};  // Times the norm between them.
    for (const auto [centre, norm] : terms_) {
      const Values next{.last = (((x - centre) * now.last) - before.last) / norm,
                        .slope = (now.last + ((x - centre) * now.slope) - before.slope) / norm,
                        .squares = now.squares + (now.last * now.last)};
      before = {.last = norm * now.last, .slope = norm * now.slope};
      now = next;
    }
    return now;
  }

 private:
  struct Term {
    double centre;
    double norm;
  };

  std::vector<Term> terms_;
  std::vector<double> at_nodes_;
};

}  // namespace

std::vector<Node> gauss_rule(std::span<const Node> law, std::size_t size) {
  // The nodes are the last polynomial's roots, and a node of the law lies between any two of them.
  const Polynomials polynomials(law, size);
  std::vector<Node> rule;
  for (std::size_t i = 1; i < law.size(); ++i) {
    const bool positive = polynomials.last_at_node(i - 1) > 0;
    if (positive == (polynomials.last_at_node(i) > 0)) continue;
    const double sign = positive ? 1 : -1;
    const auto falling = [&](double x) {
      const Polynomials::Values values = polynomials.at(x);
      return Slope{.first = sign * values.last, .second = sign * values.slope};
    };
    const double low = law[i - 1].at;
    const double gap = law[i].at - low;
    const double root = find_peak(low, law[i].at, low + (gap / 2), gap, falling,
                                  [&](double) { return 1e-8 * gap; });
    rule.push_back({.at = root, .weight = 1 / polynomials.at(root).squares});
  }
  return rule;
}

}  // namespace mpmrf::detail
