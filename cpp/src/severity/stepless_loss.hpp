// One event's loss Y as it is, on no lattice: some atoms, and a survival curve in polynomial
// pieces. It never calls the user's function again, so any thread may use it.
#pragma once

#include <complex>
#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "mpmrf/severity.hpp"
#include "numeric/panel.hpp"
#include "severity/loss.hpp"

namespace mpmrf::detail {

/// The curve, or its logarithm, as a polynomial in u = log y. The piece from 0 is one in y itself.
struct CurvePiece {
  double from;  ///< Both are values of u.
  double to;
  bool logarithmic;
  Panel powers;

  /// At points that are given in both forms.
  void at(const double* u, const double* y, double* out, Index count) const;
  [[nodiscard]] double at(double u) const;
};

/// The nodes of a quadrature, each with its weight times the curve.
struct Nodes {
  std::vector<double> y;
  std::vector<double> terms;
};

class SteplessLoss {
 public:
  struct Curve {
    std::vector<CurvePiece> pieces;  ///< In order. Past them it is 0, or else negligible:
    double index = 0;                ///< then it goes on as y^-index,
    double limit = std::numeric_limits<double>::infinity();  ///< up to here.
    bool second_moment_known = true;
  };

  SteplessLoss() = default;
  /// The atoms are positive and ascending. What is missing of the mass lies at 0.
  explicit SteplessLoss(Curve curve, std::vector<double> atoms = {},
                        std::vector<double> masses = {});

  /// A severity's own, or the atoms of its lattice.
  static std::shared_ptr<const SteplessLoss> of(const Severity& severity, Job& job);
  /// The same for all copies of a severity.
  static const void* identity(const Severity& severity) {
    return severity.stepless_ ? static_cast<const void*>(severity.stepless_.get())
                              : severity.loss_.get();
  }

  [[nodiscard]] const Curve& curve() const { return curve_; }
  [[nodiscard]] std::span<const CurvePiece> pieces() const { return curve_.pieces; }
  [[nodiscard]] std::span<const double> atoms() const { return atoms_; }
  [[nodiscard]] std::span<const double> masses() const { return masses_; }
  /// The number of atoms below y, and the mass of the atoms from the i-th on.
  [[nodiscard]] std::size_t atoms_below(double y) const;
  [[nodiscard]] double mass_from(std::size_t i) const { return i < above_.size() ? above_[i] : 0; }

  /// The jump at the end of the curve, as a size and a mass.
  [[nodiscard]] std::pair<double, double> atom_at_limit() const;

  /// P(Y > y) for y >= 0, the part of that which is the curve's, and the least y at which it is p.
  [[nodiscard]] double sf(double y) const;
  [[nodiscard]] double curve_at(double y) const;
  [[nodiscard]] double isf(double p) const { return invert(p, false); }
  /// The same to 12 digits, in a tenth of the time. Seeded samples keep the bits of `isf`.
  [[nodiscard]] double quick_isf(double p) const { return invert(p, true); }

  [[nodiscard]] Moments moments() const { return moments_; }
  /// Those of min(Y, horizon), and the mean of what that leaves out.
  [[nodiscard]] Moments moments_below(double horizon) const;
  [[nodiscard]] double excess(double horizon) const;

  /// Replaces `nodes` by a rule for the curve times any function that is as smooth as y^power.
  void quadrature(double from, double to, double power, Nodes& nodes) const;

  /// E[e^{s Y}] - 1. It is infinite if it diverges or overflows.
  [[nodiscard]] std::complex<double> exponential(std::complex<double> s, Job& job) const;

 private:
  [[nodiscard]] double invert(double p, bool quickly) const;
  [[nodiscard]] Moments integrals(double from, double to) const;
  [[nodiscard]] bool diverges(double rate) const;

  Curve curve_;
  std::vector<double> atoms_;
  std::vector<double> masses_;
  std::vector<double> above_;
  double start_ = 0;  // The curve at 0,
  double end_ = 0;    // and where its pieces end.
  Moments moments_{};
};

}  // namespace mpmrf::detail
