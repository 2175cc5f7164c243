// The sweep down with sums of non-negative terms alone, for the vertices whose shares drown in the
// noise of an FFT. Each of its weights comes from a method that is accurate at that very point.
#pragma once

#include "law/method.hpp"

namespace mpmrf::detail {

class FineSweep {
 public:
  /// What a sweep is made for.
  struct Setting {
    double tilt;
    Index top;

    friend bool operator==(Setting, Setting) = default;
  };

  /// Gives a quantity at a point, given one cluster, as well as it is demanded, or nothing.
  using Ask = std::function<std::optional<Extended>(Quantity, Index, const Demand&)>;

  /// For the vertices that a method with this tilt has left in doubt. Nothing if it is too long.
  static std::optional<Setting> setting_for(const Exponent& exponent, double tilt,
                                            const Functional& functional, const Wanted& wanted,
                                            const Job& job);

  FineSweep(const Exponent& exponent, Setting setting, Job& job);

  [[nodiscard]] Setting setting() const { return setting_; }

  /// Takes from `first` the weights that it knows well enough, and only then asks for the others.
  /// Returns false, and reports nothing, if one of those cannot be had.
  bool differentiate(Method& first, const Ask& ask, const Functional& functional,
                     const Wanted& wanted, Job& job);

 private:
  Index span_;
  Setting setting_;
  std::unique_ptr<Exponent> tilted_;
  std::unique_ptr<BySize<double>> rates_;
};

}  // namespace mpmrf::detail
