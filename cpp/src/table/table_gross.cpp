// A table as a source. Each event is a compound Poisson sum of its own, so the cumulants add up.
#include "numeric/near_one.hpp"
#include "table/table_parts.hpp"
#include "total/size_answers.hpp"

namespace mpmrf::detail {
namespace {

class TableGross final : public Gross, ClosedForms {
 public:
  TableGross(std::shared_ptr<const TableData> table, double factor, double tolerance)
      : Gross(table->perils * table->events.sites, factor, tolerance), table_(std::move(table)) {}

  std::unique_ptr<Answers> answers(Job& /*job*/) const override {
    return size_answers(*this, *this);
  }
  std::unique_ptr<Stream> stream(Job& /*job*/) const override { return table_stream(*table_); }
  std::shared_ptr<const Gross> weighted(std::span<const double> weights, Job& job) const override {
    return with(weighted_events(*table_, weights, job), job);
  }
  Parts parts(std::span<const std::int32_t> group_of_column, Job& job) const override {
    const auto sizes = std::make_shared<const GroupSizes>(*table_, group_of_column, job);
    return {.make = [this, sizes](std::int32_t group, bool alone, Job& own) {
      return with(sizes->events(group, alone), own);
    }};
  }

 private:
  std::shared_ptr<const Gross> with(Events events, Job& job) const {
    return table_gross(std::make_shared<TableData>(std::move(events), job), mixing, rtol);
  }

  std::unique_ptr<Occurrences> occurrences(Job& /*job*/) const override {
    return table_occurrences(*table_, rtol);
  }

  /// The columns' parts of the sum of a moment of each event's size, at its rate.
  template <class OfFixed, class OfLaw>
  std::vector<double> shares_of(const OfFixed& of_fixed, const OfLaw& of_law, Job& job) const {
    std::vector<double> moments;
    for (const Sizes::Cell& atom : table_->atoms) moments.push_back(of_fixed(atom.from));
    for (const RatedLaw& each : table_->laws) moments.push_back(std::invoke(of_law, each.law));
    return table_->by_column(moments, job);
  }

  [[nodiscard]] double cluster_rate() const override { return table_->total_rate; }
  [[nodiscard]] double mean() const override { return table_->total_mean; }
  double variance(Job& /*job*/) const override { return table_->total_variance; }
  std::vector<double> means(Job& job) const override {
    return shares_of(std::identity(), &SizeLaw::mean, job);
  }
  std::vector<double> covariances(Job& job) const override {
    return shares_of([](double size) { return size * size; }, &SizeLaw::square, job);
  }
  Complex exponent(Complex s, Job& job) const override {
    Complex sum;
    for (const auto [size, same, rate] : table_->atoms)
      sum += rate * (s.imag() == 0 ? std::expm1(s.real() * size) : expm1_complex(s * size));
    for (Index i = 0; const auto& [law, rate] : table_->laws) {
      job.tick("generating function", i++, table_->laws.size(), 32);
      sum += rate * law.exponential(s);
    }
    return sum;
  }

  std::shared_ptr<const TableData> table_;
};

}  // namespace

std::shared_ptr<const Gross> table_gross(std::shared_ptr<const TableData> table, double mixing,
                                         double rtol) {
  return std::make_shared<TableGross>(std::move(table), mixing, rtol);
}

}  // namespace mpmrf::detail
