// The occurrences of several sources, whose columns stand one after another.
#include "sampling/chooser.hpp"
#include "sampling/stream.hpp"

namespace mpmrf::detail {
namespace {

class SumSteering final : public Steering {
 public:
  SumSteering(std::span<const StreamPart> parts, std::span<const char> focus, Job& job) {
    std::vector<double> rates;
    for (std::size_t first = 0; const auto& [stream, columns] : parts) {
      parts_.emplace_back(
          stream->steering(focus.empty() ? focus : focus.subspan(first, columns), job), first);
      rates.push_back(stream->rate);
      first += columns;
    }
    choosers_.emplace_back(rates);
  }

  [[nodiscard]] double lead_rate(double size) const override { return chooser_above(size).sum(); }

  void set_rungs(std::span<const double> sizes, Job& job) override {
    for (const auto& part : parts_) part.first->set_rungs(sizes, job);
    for (const double size : sizes) choosers_.push_back(chooser_above(size));
  }

  void draw(int rung, RandomStream& random, Occurrence& out, Job& job) const override {
    const auto& [part, first_column] = parts_[choosers_[rung - kNone](random)];
    part->draw(rung, random, out, job);
    for (Hit& hit : out.hits) hit.column += first_column;
  }

 private:
  [[nodiscard]] Chooser chooser_above(double size) const {
    std::vector<double> rates;
    rates.reserve(parts_.size());
    for (const auto& part : parts_) rates.push_back(part.first->lead_rate(size));
    return Chooser(rates);
  }

  std::vector<std::pair<std::unique_ptr<Steering>, Vertex>> parts_;
  std::vector<Chooser> choosers_;  // Of a part: for any occurrence, and then for each rung.
};

class SumStream final : public Stream {
 public:
  explicit SumStream(std::vector<StreamPart> parts) : parts_(std::move(parts)) {
    for (Vertex first = 0; const auto& [stream, columns] : parts_) {
      hit_rate += stream->hit_rate;
      on_all_threads = on_all_threads && stream->on_all_threads;
      add_origin(stream->rate);
      first_columns_.push_back(first);
      first += static_cast<Vertex>(columns);
    }
  }

  double draw(RandomStream& random, std::vector<Hit>& hits, Job& job) const override {
    const std::size_t part = draw_origin(random);
    const double size = parts_[part].stream->draw(random, hits, job);
    for (Hit& hit : hits) hit.column += first_columns_[part];
    return size;
  }

  std::unique_ptr<Steering> steering(std::span<const char> focus, Job& job) const override {
    return std::make_unique<SumSteering>(parts_, focus, job);
  }

 private:
  std::vector<StreamPart> parts_;
  std::vector<Vertex> first_columns_;
};

}  // namespace

std::unique_ptr<Stream> sum_stream(std::vector<StreamPart> parts) {
  return std::make_unique<SumStream>(std::move(parts));
}

}  // namespace mpmrf::detail
