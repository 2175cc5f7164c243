// The clusters of a tree. Each kind of loss gives their sizes as far out as it can. Beyond that, an
// occurrence is one large loss and a rest that matters ever less.
#pragma once

#include <map>
#include <memory>

#include "clusters/stepless_tree.hpp"
#include "occurrences/occurrences.hpp"

namespace mpmrf::detail {

class TreeOccurrences : public Occurrences {
 public:
  Sizes sizes(const Need& need, Job& job) final;
  std::vector<double> shares(const Weights& weights, Need need, double tolerance, Job& job) final;

 protected:
  using Occurrences::Occurrences;

  /// By position, with the weight per unit constant from some end on, and the losses cut at `cut`.
  using NearShares = std::pair<std::vector<double>, double>;

  /// How far the rate beyond the end is from that of single losses, as a part of it up to 1.
  double mismatch(const Sizes& near, Job& job) const;

 private:
  /// They may end before `need.highest`.
  virtual Sizes near_sizes(const Need& need, Job& job) = 0;
  virtual NearShares near_shares(const Weights& weights, const Need& need, double end,
                                 Job& job) = 0;

  [[nodiscard]] virtual const Layout& layout() const = 0;
  /// For one loss Y with this mark: P(Y > y) at ascending points, and E[(Y - y)+].
  virtual std::vector<double> sf(std::size_t mark, std::span<const double> y, Job& job) const = 0;
  virtual double excess(std::size_t mark, double y, Job& job) const = 0;
  /// The rates of single losses above ascending points.
  std::vector<double> singles(std::span<const double> y, Job& job) const;

  std::map<double, std::vector<double>> far_singles_;  // By the size that they start from.
};

std::unique_ptr<Occurrences> lattice_occurrences(const Model& model,
                                                 std::span<const Severity> severities, double rtol,
                                                 Job& job);
/// The tree must outlive them.
std::unique_ptr<Occurrences> stepless_occurrences(const SteplessTree& tree, double rtol);

}  // namespace mpmrf::detail
