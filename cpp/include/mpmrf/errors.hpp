// What the library throws, besides std::invalid_argument and std::bad_alloc.
#pragma once

#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "mpmrf/vertex.hpp"

namespace mpmrf {

/// The job is past a stated limit of memory, size or accuracy. Thrown before the job allocates.
class LimitError : public std::length_error {
 public:
  using std::length_error::length_error;
};

/// `Options::progress` returned false.
class Cancelled : public std::runtime_error {
 public:
  Cancelled() : std::runtime_error("the call was cancelled") {}
};

/// A bad argument that concerns certain vertices, or the edges between them. `what()` gives their
/// indices; a program that has names for its vertices can have the message with those instead.
class VertexError : public std::invalid_argument {
 public:
  /// Each "{}" in `pattern` stands for the next of `vertices`.
  VertexError(std::string pattern, std::vector<Vertex> vertices);

  [[nodiscard]] const std::string& pattern() const noexcept;
  [[nodiscard]] const std::vector<Vertex>& vertices() const noexcept;
  [[nodiscard]] std::string message(const std::function<std::string(Vertex)>& name) const;

 private:
  struct Parts;
  std::shared_ptr<const Parts> parts_;  // Shared, so that copying an exception cannot throw.
};

}  // namespace mpmrf
