#include "mpmrf/tree.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <stdexcept>
#include <string>
#include <vector>

#include "mpmrf/errors.hpp"

namespace mpmrf {
namespace {

using Vertices = std::vector<Vertex>;

Vertices listed(std::span<const Vertex> vertices) { return {vertices.begin(), vertices.end()}; }

TEST_CASE("of all lists of three edges on four vertices, Cayley's number are trees") {
  int trees = 0;
  for (int code = 0; code < 4096; ++code) {
    const auto end = [&](int i) { return (code >> (2 * i)) & 3; };
    try {
      const Tree tree(4, {{end(0), end(1)}, {end(2), end(3)}, {end(4), end(5)}});
      trees += static_cast<int>(tree.size() == 4);
    } catch (const VertexError& error) {
      CHECK(error.vertices().size() >= 2);
    }
  }
  CHECK(trees == 16 * 6 * 8);  // 4^2 trees, 3! orders of the edges, 2^3 directions.
}

TEST_CASE("every rooting puts parents first and knows the edge to each") {
  const Tree tree(6, {{4, 0}, {2, 4}, {5, 2}, {4, 1}, {3, 2}});
  for (Vertex root = 0; root < 6; ++root) {
    const RootedTree rooted = tree.rooted(root);
    CHECK(rooted.root() == root);
    CHECK(rooted.parent(root) == kNone);
    CHECK(rooted.descendants(root).size() == 5);
    Vertices seen{root};
    for (const Vertex v : rooted.order().subspan(1)) {
      const Edge edge = tree.edges()[rooted.parent_edge(v)];
      CHECK(std::ranges::count(seen, rooted.parent(v)) == 1);
      CHECK(std::ranges::is_permutation(Vertices{edge.u, edge.v}, Vertices{v, rooted.parent(v)}));
      seen.push_back(v);
    }
  }
  CHECK(tree.path(1, 3) == Vertices{1, 4, 2, 3});
  CHECK(tree.edges_among(Vertices{3, 4, 2}) == Vertices{1, 4});
}

TEST_CASE("vertices that already follow their parents keep their order") {
  CHECK(listed(Tree::kary(2, 2).rooted().order()) == Vertices{0, 1, 2, 3, 4, 5, 6});
}

TEST_CASE("a rooted view outlives its tree") {
  const RootedTree rooted = Tree::series(3).rooted(0);
  CHECK(listed(rooted.reroot(2).order()) == Vertices{2, 1, 0});
}

TEST_CASE("a vertex out of range throws") {
  CHECK_THROWS_AS(Tree(2, {{0, 2}}), std::invalid_argument);
  CHECK_THROWS_AS(Tree(0, {}), std::invalid_argument);
  CHECK_THROWS_AS((void)Tree::star(3).rooted(3), std::invalid_argument);
  CHECK_THROWS_AS((void)Tree::star(3).rooted().children(-1), std::invalid_argument);
}

TEST_CASE("an error can be told with the caller's names") {
  const VertexError error("edge ({}, {}) is repeated", {1, 0});
  CHECK(std::string(error.what()) == "edge (1, 0) is repeated");
  CHECK(error.message([](Vertex v) { return v == 0 ? "a" : "{}"; }) == "edge ({}, a) is repeated");
}

}  // namespace
}  // namespace mpmrf
