// All that reinsurance needs of the clusters: their rates by size, and weights on the sizes taken
// back to the vertices.
//
// Each kind of loss gives these as far out as it can. Beyond that, an occurrence is one large loss
// and a rest that matters ever less.
#pragma once

#include <map>
#include <memory>

#include "clusters/layout.hpp"
#include "clusters/occurrences/sizes.hpp"
#include "mpmrf/severity.hpp"

namespace mpmrf::detail {

class SteplessTree;

/// It keeps what it computes, but no result depends on that.
class Occurrences {
 public:
  static std::unique_ptr<Occurrences> on_lattice(const Model& model,
                                                 std::span<const Severity> severities, Job& job);
  static std::unique_ptr<Occurrences> stepless(std::shared_ptr<const SteplessTree> tree,
                                               double rtol);
  virtual ~Occurrences() = default;

  struct Outline {
    double step;     ///< Every size is a multiple of this; 0 if there is no lattice.
    double rate;     ///< Of the occurrences that cost anything.
    double typical;  ///< Roughly, the size of a loss.
    double sharp;    ///< No loss has a limit or an atom beyond this.
  };
  [[nodiscard]] const Outline& outline() const { return outline_; }

  /// They end beyond `detail.highest`.
  Sizes sizes(const Detail& detail, Job& job);

  /// Each vertex's part in `weights.mean`. An error of `tolerance` times the whole is allowed.
  std::vector<double> shares(const Weights& weights, Detail detail, double tolerance, Job& job);

 protected:
  /// By position, with the weight per unit constant from some end on, and the losses cut at `cut`.
  struct NearShares {
    std::vector<double> shares;
    double cut;
  };

  /// The rate of events with each mark.
  [[nodiscard]] std::vector<double> events() const;
  /// The rates of single losses above ascending points.
  std::vector<double> singles(std::span<const double> y, Job& job) const;
  /// How far the rate beyond the end is from that of single losses, as a part of it up to 1.
  double mismatch(const Sizes& near, Job& job) const;

  Outline outline_{};

 private:
  /// They may end before `detail.highest`.
  virtual Sizes near_sizes(const Detail& detail, Job& job) = 0;
  virtual NearShares near_shares(const Weights& weights, const Detail& detail, double end,
                                 Job& job) = 0;

  [[nodiscard]] virtual const Layout& layout() const = 0;
  /// For one loss Y with this mark: P(Y > y) at ascending points, and E[(Y - y)+].
  virtual std::vector<double> sf(std::size_t mark, std::span<const double> y, Job& job) const = 0;
  virtual double excess(std::size_t mark, double y, Job& job) const = 0;

  std::map<double, std::vector<double>> far_singles_;  // By the size that they start from.
};

}  // namespace mpmrf::detail
