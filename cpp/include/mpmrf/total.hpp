// The total M of a model: its law, its risk measures and each vertex's share of them.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "mpmrf/bindings.hpp"
#include "mpmrf/model.hpp"
#include "mpmrf/options.hpp"
#include "mpmrf/reinsurance.hpp"
#include "mpmrf/severity.hpp"
#include "mpmrf/tree.hpp"

namespace mpmrf {

enum class Order : std::uint8_t;
class Portfolio;

namespace detail {
class TotalState;
struct TotalAccess;

/// The site that each vertex belongs to, among so many, and its peril.
struct Grouping {
  std::vector<Vertex> site_of_vertex;
  std::size_t sites = 0;
  std::vector<std::int32_t> peril_of_vertex;
};
}  // namespace detail

/// The compound form of a total: independent clusters of events, whose number is Poisson given the
/// mixing factor.
class Clusters {
 public:
  /// lambda_M, the mean number of clusters.
  [[nodiscard]] double rate() const;
  /// E[C_M], the mean size of a cluster; NaN if the rate is 0.
  [[nodiscard]] double mean() const;
  /// P(C_M = size); NaN if the rate is 0.
  [[nodiscard]] double pmf(double size, const Options& options = {}) const;
  [[nodiscard]] std::vector<double> pmf(std::span<const double> sizes,
                                        const Options& options = {}) const;

 private:
  friend class Total;
  explicit Clusters(std::shared_ptr<detail::TotalState> state);
  std::shared_ptr<detail::TotalState> state_;
};

/// The largest occurrence of a period, or 0 if there is none. Its sf is the OEP curve.
class Largest {
 public:
  /// As for a `Total`.
  [[nodiscard]] double cdf(double x, const Options& options = {}) const;
  [[nodiscard]] double sf(double x, const Options& options = {}) const;
  [[nodiscard]] double ppf(double q, const Options& options = {}) const;
  [[nodiscard]] double isf(double q, const Options& options = {}) const;
  [[nodiscard]] double value_at_risk(double level, const Options& options = {}) const;
  [[nodiscard]] double tail_value_at_risk(double level, const Options& options = {}) const;

 private:
  friend class Total;
  explicit Largest(std::shared_ptr<detail::TotalState> state);
  [[nodiscard]] double size_at(double log_cdf, const Options& options) const;
  std::shared_ptr<detail::TotalState> state_;
};

/// The derivatives of a risk measure in each vertex's `lam`, each edge's `alpha`, and `mixing`.
struct Sensitivities {
  std::vector<double> lam;
  std::vector<double> alpha;
  double mixing = 0;
};

template <>
inline constexpr auto detail::kBoundMembers<Sensitivities> =
    std::tuple(&Sensitivities::lam, &Sensitivities::alpha);

/// The relative error of a total with no step, unless another is asked for.
inline constexpr double kDefaultRtol = 1e-4;

/// The sum over all vertices. Construction is O(d); a query computes what it needs and keeps it.
///
/// Copies share that work, and may be used from several threads at once. No bit of an answer
/// depends on the number of threads or on earlier queries. A point off the support has
/// probability 0, and a NaN point gives NaN. A bad level throws `std::invalid_argument`; an answer
/// that cannot be had to the documented accuracy within the limits throws `LimitError`.
class Total {
 public:
  /// The number of events.
  explicit Total(const Model& model, const Options& options = {});

  /// Their loss, with one severity for all vertices or one for each. Points are then money, and N_v
  /// below stands for the loss at v. If the severities all have steps, those must be multiples
  /// of a common one. If not, the total has no step, and no pmf or allocations at a point.
  Total(const Model& model, const Severity& severity, const Options& options = {});
  Total(const Model& model, std::span<const Severity> severities, const Options& options = {});

  /// The same with no severity, one or one for each, and with a choice of the relative error that
  /// applies where there is no lattice: between 1e-7 and 0.1.
  static Total within(const Model& model, std::span<const Severity> severities, double rtol,
                      const Options& options = {});

  /// The total is a multiple of this: 1 for counts, else an amount that divides every loss. 0 if it
  /// has no step.
  [[nodiscard]] double step() const noexcept;

  /// Exact moments and generating function, O(d). The pgf also sums over each severity's points.
  [[nodiscard]] double mean() const;
  [[nodiscard]] double var() const;
  [[nodiscard]] double std() const;
  [[nodiscard]] double pgf(double t) const;
  [[nodiscard]] std::complex<double> pgf(std::complex<double> t) const;
  [[nodiscard]] double pgf(double t, const Options& options) const;
  [[nodiscard]] std::complex<double> pgf(std::complex<double> t, const Options& options) const;
  [[nodiscard]] Clusters clusters() const;

  /// P(M = x), P(M <= x), P(M > x) and their logarithms, at one point or at many.
  [[nodiscard]] double pmf(double x, const Options& options = {}) const;
  [[nodiscard]] double cdf(double x, const Options& options = {}) const;
  [[nodiscard]] double sf(double x, const Options& options = {}) const;
  [[nodiscard]] double logpmf(double x, const Options& options = {}) const;
  [[nodiscard]] double logcdf(double x, const Options& options = {}) const;
  [[nodiscard]] double logsf(double x, const Options& options = {}) const;
  [[nodiscard]] std::vector<double> pmf(std::span<const double> x,
                                        const Options& options = {}) const;
  [[nodiscard]] std::vector<double> cdf(std::span<const double> x,
                                        const Options& options = {}) const;
  [[nodiscard]] std::vector<double> sf(std::span<const double> x,
                                       const Options& options = {}) const;
  [[nodiscard]] std::vector<double> logpmf(std::span<const double> x,
                                           const Options& options = {}) const;
  [[nodiscard]] std::vector<double> logcdf(std::span<const double> x,
                                           const Options& options = {}) const;
  [[nodiscard]] std::vector<double> logsf(std::span<const double> x,
                                          const Options& options = {}) const;

  /// The smallest point with cdf >= q, or with sf <= q, for q in [0, 1]. ppf(1) is infinite,
  /// unless an aggregate limit bounds the total.
  [[nodiscard]] double ppf(double q, const Options& options = {}) const;
  [[nodiscard]] double isf(double q, const Options& options = {}) const;
  [[nodiscard]] std::vector<double> ppf(std::span<const double> q,
                                        const Options& options = {}) const;
  [[nodiscard]] std::vector<double> isf(std::span<const double> q,
                                        const Options& options = {}) const;

  /// The quantile at a level in [0, 1), and the mean of the quantiles above that level.
  [[nodiscard]] double value_at_risk(double level, const Options& options = {}) const;
  [[nodiscard]] double tail_value_at_risk(double level, const Options& options = {}) const;

  /// E[(M - retention)+].
  [[nodiscard]] double stop_loss(double retention, const Options& options = {}) const;
  [[nodiscard]] std::vector<double> stop_loss(std::span<const double> retentions,
                                              const Options& options = {}) const;

  /// log E[exp(rho M)] / rho for rho >= 0, and the mean at 0. It may be infinite.
  [[nodiscard]] double entropic(double rho) const;
  [[nodiscard]] double entropic_with(double rho, const Options& options) const;

  /// E[N_v; M = x] for every vertex, or row by row for several points and chosen vertices.
  [[nodiscard]] std::vector<double> expected_allocations(double x,
                                                         const Options& options = {}) const;
  [[nodiscard]] std::vector<double> expected_allocations(std::span<const double> x,
                                                         std::span<const Vertex> vertices,
                                                         const Options& options = {}) const;

  /// E[N_v | M = x], in the same layout; NaN where M = x is impossible.
  [[nodiscard]] std::vector<double> conditional_means(double x, const Options& options = {}) const;
  [[nodiscard]] std::vector<double> conditional_means(std::span<const double> x,
                                                      std::span<const Vertex> vertices,
                                                      const Options& options = {}) const;

  /// Euler's share of the TVaR for every vertex. The shares add up to the TVaR.
  [[nodiscard]] std::vector<double> tvar_contributions(double level,
                                                       const Options& options = {}) const;

  /// The TVaR's derivatives, each with all other parameters fixed. At a bound of `alpha` they are
  /// one-sided, and a vertex with `lam` 0 counts as independent of the others. They are NaN if the
  /// TVaR is infinite.
  [[nodiscard]] Sensitivities tvar_sensitivities(double level, const Options& options = {}) const;

  /// E[N_v] for every vertex.
  [[nodiscard]] std::vector<double> mean_contributions(const Options& options = {}) const;

  /// Cov(N_v, M) for every vertex. They add up to the variance.
  [[nodiscard]] std::vector<double> cov_contributions() const;

  /// What the layers pay, and what is left. Each applies to the gross occurrence, which is a
  /// cluster, and only one may have aggregate terms. A recovery is split over the vertices in
  /// proportion to their losses. The result has no pgf, clusters, entropic measure or
  /// sensitivities.
  [[nodiscard]] Total ceded(std::span<const Layer> layers, const Options& options = {}) const;
  [[nodiscard]] Total net(std::span<const Layer> layers, const Options& options = {}) const;

  /// The first premium at which the mean premiums, with reinstatements pro rata to amount and less
  /// the commission, equal the mean recoveries.
  [[nodiscard]] double premium(const Layer& layer, const Options& options = {}) const;
  /// The probability that a period uses up the layer's aggregate limit; or, if it has none, that an
  /// occurrence reaches its top.
  [[nodiscard]] double exhaustion(const Layer& layer, const Options& options = {}) const;

  /// Throws `std::invalid_argument` under aggregate terms.
  [[nodiscard]] Largest largest() const;

  /// The integral of g(sf), which may be infinite; and its natural allocation, which adds up to it.
  [[nodiscard]] double price(const Distortion& distortion, const Options& options = {}) const;
  [[nodiscard]] std::vector<double> price_contributions(const Distortion& distortion,
                                                        const Options& options = {}) const;

  /// Exact samples, each in O(d); with no step or under layers, in time for each event. Draw i
  /// depends only on the total, `seed` and `start + i`; for gross counts it is the sum of that row
  /// of `Model::rvs`.
  [[nodiscard]] std::vector<double> rvs(std::size_t size, std::uint64_t seed,
                                        std::uint64_t start = 0, const Options& options = {}) const;

 private:
  friend Order convex_order(const Total& total, const Total& other, const Options& options);
  friend struct detail::TotalAccess;
  Total(std::shared_ptr<detail::TotalState> state,
        std::shared_ptr<const detail::Grouping> grouping);

  /// Row by row. With no step, their sums are those of `rvs`.
  [[nodiscard]] std::vector<double> rvs_by_vertex(std::size_t size, std::uint64_t seed,
                                                  std::uint64_t start,
                                                  const Options& options) const;
  [[nodiscard]] std::size_t sites() const noexcept;
  [[nodiscard]] std::vector<double> by_site(std::vector<double> values) const;
  [[nodiscard]] std::vector<double> allocations(bool conditional, std::span<const double> x,
                                                std::span<const Vertex> vertices,
                                                const Options& options) const;

  std::shared_ptr<detail::TotalState> state_;
  std::shared_ptr<const detail::Grouping> grouping_;  // Null if each vertex is a site.
};

}  // namespace mpmrf
