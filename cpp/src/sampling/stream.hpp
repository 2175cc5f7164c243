// All that sampled periods need of a source: its occurrences, one by one.
#pragma once

#include <algorithm>
#include <memory>

#include "mpmrf/model.hpp"
#include "mpmrf/severity.hpp"
#include "runtime/job.hpp"
#include "sampling/random.hpp"

namespace mpmrf::detail {

class SteplessTree;

struct Hit {
  Vertex column;
  double loss;
};

struct Occurrence {
  std::vector<Hit> hits;
  std::vector<double> leads;
  double size = 0;
  bool needs_hits = true;  ///< If not, a draw may leave them out.
};

/// Draws occurrences that can be steered towards large ones. An occurrence has *leads*: amounts
/// that foretell its size and whose rates are known, such as its losses one by one.
class Steering {
 public:
  virtual ~Steering() = default;

  /// The rate of the leads above a size.
  [[nodiscard]] virtual double lead_rate(double size) const = 0;
  /// Chooses the sizes that draws can be steered above. Call it before any draw.
  virtual void set_rungs(std::span<const double> sizes, Job& job) = 0;
  /// Any occurrence, for a rung of `kNone`. Else the chance of each is multiplied by the number of
  /// its leads above that rung, whose rate must not be 0.
  virtual void draw(int rung, RandomStream& random, Occurrence& out, Job& job) const = 0;
};

struct Stream {
  virtual ~Stream() = default;

  /// Replaces `hits` by those of one occurrence, and returns their sum.
  virtual double draw(RandomStream& random, std::vector<Hit>& hits, Job& job) const = 0;
  /// The same law by other draws. Leads count only the columns in `focus`, or all if it is empty.
  /// The stream and the focus must outlive it.
  virtual std::unique_ptr<Steering> steering(std::span<const char> focus, Job& job) const = 0;

  double rate = 0;             ///< Of occurrences,
  double hit_rate = 0;         ///< and of hits.
  bool on_all_threads = true;  ///< Not if a draw may call the user's function.

 protected:
  /// An occurrence starts from one of several origins, such as a vertex or an event. This adds the
  /// next of them.
  void add_origin(double own_rate) { reached_.push_back(rate += own_rate); }
  std::size_t draw_origin(RandomStream& random) const {
    return static_cast<std::size_t>(std::ranges::lower_bound(reached_, rate * random.uniform()) -
                                    reached_.begin());
  }

 private:
  std::vector<double> reached_;  // The rate of the origins up to each.
};

struct StreamPart {
  std::unique_ptr<Stream> stream;
  std::size_t columns;
};
/// With the parts' columns one after another.
std::unique_ptr<Stream> sum_stream(std::vector<StreamPart> parts);

/// Throws `LimitError` if a period has too many to be drawn.
void check_occurrence_rate(double rate);
/// The number of occurrences in a row of `rvs`, and the random numbers for them.
std::pair<std::int64_t, RandomStream> open_period(const Stream& stream, double mixing,
                                                  std::uint64_t seed, std::uint64_t row);

/// The tree must outlive its stream.
std::unique_ptr<Stream> stepless_stream(const SteplessTree& tree);
std::unique_ptr<Stream> lattice_stream(const Model& model, std::span<const Severity> severities,
                                       Job& job);

}  // namespace mpmrf::detail
