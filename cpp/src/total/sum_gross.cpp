// Several sources as one, with their columns one after another.
#include "total/size_answers.hpp"

namespace mpmrf::detail {
namespace {

using Sources = std::vector<std::shared_ptr<const Gross>>;

template <class Parts, class Function>
std::vector<double> concatenated(const Parts& parts, const Function& by_column) {
  std::vector<double> all;
  for (const auto& part : parts) {
    const std::vector<double> own = by_column(*part);
    all.insert(all.end(), own.begin(), own.end());
  }
  return all;
}

class SumOccurrences final : public Occurrences {
 public:
  SumOccurrences(const Sources& parts, double rtol, Job& job) : Occurrences(rtol), parts_(parts) {
    for (const auto& part : parts) {
      const Outline own = part->outline(job);
      outline_.rate += own.rate;
      outline_.typical += own.rate * own.typical;
      outline_.sharp = std::max(outline_.sharp, own.sharp);
    }
    outline_.typical = outline_.rate > 0 ? outline_.typical / outline_.rate : 1;
  }

  Sizes sizes(const Need& need, Job& job) override {
    Sizes sum = parts_[0]->sizes(need, job);
    for (const auto& part : std::span(parts_).subspan(1)) sum = sum.plus(part->sizes(need, job));
    return sum;
  }
  std::vector<double> shares(const Weights& weights, Need need, double tolerance,
                             Job& job) override {
    return concatenated(parts_, [&](const Gross& part) {
      return part.ask(job, &Occurrences::shares, weights, need, tolerance);
    });
  }

 private:
  const Sources& parts_;
};

class SumGross final : public Gross, ClosedForms {
 public:
  SumGross(Sources parts, std::size_t width, double factor, Job& job)
      : Gross(width, factor, parts[0]->rtol), parts_(std::move(parts)) {
    for (const auto& part : parts_) answers_.push_back(part->answers(job));
  }

  std::unique_ptr<Answers> answers(Job& /*job*/) const override {
    return size_answers(*this, *this);
  }
  std::unique_ptr<Stream> stream(Job& job) const override {
    std::vector<StreamPart> streams;
    for (const auto& part : parts_) streams.push_back({part->stream(job), part->columns});
    return sum_stream(std::move(streams));
  }
  std::shared_ptr<const Gross> weighted(std::span<const double> weights, Job& job) const override {
    Sources all;
    for (const auto& part : parts_) {
      all.push_back(part->weighted(weights.first(part->columns), job));
      weights = weights.subspan(part->columns);
    }
    return sum_gross(std::move(all), mixing, job);
  }
  Parts parts(std::span<const std::int32_t> group_of_column, Job& job) const override {
    std::vector<Parts> each;
    for (const auto& part : parts_) {
      each.push_back(part->parts(group_of_column.first(part->columns), job));
      group_of_column = group_of_column.subspan(part->columns);
    }
    const auto make = [this, each](std::int32_t group, bool alone, Job& own) {
      Sources all;
      for (const Parts& part : each) all.push_back(part.make(group, alone, own));
      return sum_gross(std::move(all), mixing, own);
    };
    return {.make = make, .on_all_threads = std::ranges::all_of(each, &Parts::on_all_threads)};
  }

 private:
  std::unique_ptr<Occurrences> occurrences(Job& job) const override {
    return std::make_unique<SumOccurrences>(parts_, rtol, job);
  }

  template <class Figure>
  [[nodiscard]] double sum_of(const Figure& figure) const {
    double sum = 0;
    for (const auto& part : answers_) sum += std::invoke(figure, *part);
    return sum;
  }
  [[nodiscard]] double cluster_rate() const override { return sum_of(&Answers::cluster_rate); }
  [[nodiscard]] double mean() const override { return sum_of(&Answers::mean); }
  double variance(Job& job) const override {
    return sum_of([&](const Answers& part) { return part.variance(job); });
  }
  std::vector<double> means(Job& job) const override {
    return concatenated(answers_, [&](const Answers& part) { return part.means(job); });
  }
  std::vector<double> covariances(Job& job) const override {
    return concatenated(answers_, [&](const Answers& part) { return part.covariances(job); });
  }
  Complex exponent(Complex s, Job& job) const override {
    Complex sum;
    for (const auto& part : answers_) sum += part->exponent(s, job);
    return sum;
  }

  Sources parts_;
  std::vector<std::unique_ptr<const Answers>> answers_;
};

}  // namespace

std::shared_ptr<const Gross> sum_gross(Sources parts, double mixing, Job& job) {
  std::size_t columns = 0;
  for (const auto& part : parts) columns += part->columns;
  return std::make_shared<SumGross>(std::move(parts), columns, mixing, job);
}

}  // namespace mpmrf::detail
