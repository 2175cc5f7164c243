#include "mpmrf/errors.hpp"

#include <utility>

namespace mpmrf {
namespace {

std::string fill(std::string pattern, const std::vector<Vertex>& vertices,
                 const std::function<std::string(Vertex)>& name) {
  std::size_t at = 0;
  for (const Vertex v : vertices) {
    at = pattern.find("{}", at);
    if (at == std::string::npos) break;
    const std::string text = name(v);
    pattern.replace(at, 2, text);
    at += text.size();
  }
  return pattern;
}

}  // namespace

struct VertexError::Parts {
  std::string pattern;
  std::vector<Vertex> vertices;
};

VertexError::VertexError(std::string pattern, std::vector<Vertex> vertices)
    : std::invalid_argument(fill(pattern, vertices, [](Vertex v) { return std::to_string(v); })),
      parts_(std::make_shared<Parts>(Parts{std::move(pattern), std::move(vertices)})) {}

const std::string& VertexError::pattern() const noexcept { return parts_->pattern; }

const std::vector<Vertex>& VertexError::vertices() const noexcept { return parts_->vertices; }

std::string VertexError::message(const std::function<std::string(Vertex)>& name) const {
  return fill(pattern(), vertices(), name);
}

}  // namespace mpmrf
