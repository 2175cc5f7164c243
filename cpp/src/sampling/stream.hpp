// All that sampled periods need of a source: its occurrences, one by one.
#pragma once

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

struct Stream {
  virtual ~Stream() = default;

  /// Replaces `hits` by those of one occurrence, and returns their sum.
  virtual double draw(RandomStream& random, std::vector<Hit>& hits, Job& job) const = 0;

  double rate = 0;             ///< Of occurrences,
  double hit_rate = 0;         ///< and of hits.
  bool on_all_threads = true;  ///< Not if a draw may call the user's function.
};

/// The tree must outlive its stream.
std::unique_ptr<Stream> stepless_stream(const SteplessTree& tree);
std::unique_ptr<Stream> lattice_stream(const Model& model, std::span<const Severity> severities,
                                       Job& job);

}  // namespace mpmrf::detail
