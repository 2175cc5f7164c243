// The marks' generating functions at a real point e^s.
#pragma once

#include <array>

#include "clusters/marks.hpp"
#include "numeric/near_one.hpp"

namespace mpmrf::detail {

/// A pgf at e^s, the same less 1, and its derivative in s.
struct Jet {
  double value;
  double excess;
  double slope;

  [[nodiscard]] WithExcess<double> pgf() const { return {value, excess}; }

  friend Jet operator*(const Jet& a, const Jet& b) {
    const WithExcess<double> product = a.pgf() * b.pgf();
    return {product.value, product.excess, a.value * b.slope + a.slope * b.value};
  }
  [[nodiscard]] Jet thinned(double theta, double lost) const {
    const WithExcess<double> factor = pgf().thinned(theta, lost);
    return {factor.value, factor.excess, theta == 0 ? 0 : theta * slope};
  }
};

/// e^{s j} and e^{s j} - 1 for each entry of a mark, from two short tables of exponentials.
class Powers {
 public:
  Powers(double s, std::span<const Mark> marks) {
    const Index size = longest(marks);
    const auto power = [s](Index j) {
      const double value = std::exp(s * as_real(j));
      return Jet{value, std::expm1(s * as_real(j)), as_real(j) * value};
    };
    for (Index j = 0; j < std::min(size, kRun); ++j) low_.push_back(power(j));
    for (Index j = 0; j < size; j += kRun) high_.push_back(power(j));
  }

  [[nodiscard]] double operator[](Index j) const {
    return high_[j / kRun].value * low_[j % kRun].value;
  }

  // The sums go column by column, where they do not wait for each other.
  [[nodiscard]] Jet pgf(const Mark& mark) const {
    std::array<double, kRun> values{};
    std::array<double, kRun> excesses{};
    std::array<double, kRun> slopes{};
    for (Index start = 0; start < std::ssize(mark); start += kRun) {
      const Jet base = high_[start / kRun];
      const double* const row = mark.data() + start;
      const Index count = std::min(kRun, std::ssize(mark) - start);
      for (Index i = 0; i < count; ++i) {
        values[i] += row[i] * base.value;
        excesses[i] += row[i] * base.excess;
        slopes[i] += row[i] * base.slope;
      }
    }
    Jet sum{};
    for (Index i = 0; i < std::min(kRun, std::ssize(mark)); ++i) {
      sum.value += low_[i].value * values[i];
      sum.excess += excesses[i] + low_[i].excess * values[i];
      sum.slope += low_[i].value * slopes[i] + low_[i].slope * values[i];
    }
    return sum;
  }

 private:
  static constexpr Index kRun = 32;

  std::vector<Jet> low_;
  std::vector<Jet> high_;
};

}  // namespace mpmrf::detail
