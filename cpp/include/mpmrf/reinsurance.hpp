// Contracts on a total's occurrences, and the distortions that price a total.
#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

#include "mpmrf/bindings.hpp"
#include "mpmrf/vertex.hpp"

namespace mpmrf {

/// A site that a layer covers, and the part of its losses that the layer sees.
struct SiteShare {
  Vertex site = 0;
  double share = 1;

  friend bool operator==(const SiteShare&, const SiteShare&) = default;
};

/// What a layer has beyond its limit and its attachment.
struct LayerTerms {
  double share = 1;
  /// The premium of each, as a part of the first premium. They set the aggregate limit to the
  /// limit times their number plus 1. Without a list, they are unlimited and free.
  std::optional<std::vector<double>> reinstatements = std::nullopt;
  double aggregate_deductible = 0;
  double aggregate_limit = std::numeric_limits<double>::infinity();

  double premium = 0;     ///< The first premium, for the layer's share.
  double commission = 0;  ///< The part of it that comes back.
  /// What it covers; without a list, all. A portfolio's perils are its parts, by position.
  std::optional<std::vector<SiteShare>> sites = std::nullopt;
  std::optional<std::vector<std::int32_t>> perils = std::nullopt;
  /// Whether the limit and the attachment apply to each site's loss in an occurrence.
  bool per_site = false;
  double occurrence_limit = std::numeric_limits<double>::infinity();
  double franchise = 0;  ///< An occurrence whose covered loss is at most this gives nothing.

  friend bool operator==(const LayerTerms&, const LayerTerms&) = default;
};

template <>
inline constexpr auto detail::kBoundMembers<LayerTerms> =
    std::tuple(&LayerTerms::share, &LayerTerms::reinstatements, &LayerTerms::aggregate_deductible,
               &LayerTerms::aggregate_limit);

/// An occurrence whose covered loss is y gives min(max(y - attachment, 0), limit), or the sum of
/// that over its sites, up to the occurrence limit. The period's sum of these, less the aggregate
/// deductible, is capped at the aggregate limit and multiplied by the share.
class Layer {
 public:
  /// `limit` may be infinite. Terms out of range or at odds throw `std::invalid_argument`.
  explicit Layer(double limit, double attachment = 0, LayerTerms terms = {});

  [[nodiscard]] double limit() const noexcept { return limit_; }
  [[nodiscard]] double attachment() const noexcept { return attachment_; }
  /// With the aggregate limit that the reinstatements set.
  [[nodiscard]] const LayerTerms& terms() const noexcept { return terms_; }

  friend bool operator==(const Layer&, const Layer&) = default;

 private:
  double limit_;
  double attachment_;
  LayerTerms terms_;
};

/// A concave function g from [0, 1] onto itself. A total's price is the integral of g(sf).
class Distortion {
 public:
  /// s^a, for 0 < a <= 1.
  static Distortion ph(double a);
  /// Phi(Phi^-1(s) + shift), for a shift of at least 0.
  static Distortion wang(double shift);
  /// 1 - (1 - s)^b, for b >= 1.
  static Distortion dual(double b);
  /// min(1, s / (1 - level)), whose price is the TVaR.
  static Distortion tvar(double level);

  /// g(s). A value outside [0, 1] counts as the nearer end.
  [[nodiscard]] double operator()(double s) const;

  friend bool operator==(const Distortion&, const Distortion&) = default;

 private:
  friend class Total;
  enum class Kind : std::uint8_t { ph, wang, dual, tvar };
  Distortion(Kind kind, double parameter) : kind_(kind), parameter_(parameter) {}

  Kind kind_;
  double parameter_;
};

}  // namespace mpmrf
