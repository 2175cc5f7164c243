// Exact samples of the counts. Row i depends only on the model, the seed and `start + i`.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "mpmrf/model.hpp"
#include "runtime/vectors.hpp"

namespace mpmrf::detail {

/// Throws if they would wrap round, and so repeat the first rows.
void check_row_numbers(std::uint64_t start, std::size_t rows);

/// Zeros, if there is the memory for them.
template <class T>
std::vector<T> new_sample(std::size_t rows, std::size_t columns, Job& job) {
  job.require_memory(static_cast<double>(rows) * static_cast<double>(columns * sizeof(T)),
                     "the sample", "draw it in parts, with `start`");
  return zeros<T>(rows * columns, job);
}

using ColumnVisitor =
    std::function<void(Vertex v, std::size_t first_row, std::span<const std::int64_t> counts)>;

/// Shows the rows of `Model::rvs` a piece of a column at a time, without the memory for them all.
/// Threads work on different rows at once; one thread sees all the vertices of a row, in order.
void visit_counts(const Model& model, std::uint64_t seed, std::uint64_t start, std::size_t rows,
                  Job& job, const ColumnVisitor& visit);

}  // namespace mpmrf::detail
