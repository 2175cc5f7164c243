// Whatever the arguments, a call returns or throws a documented exception. The sanitizers watch for
// anything undefined on the way.
#include <doctest/doctest.h>

#include <array>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <stdexcept>
#include <vector>

#include "mpmrf/mpmrf.hpp"

namespace mpmrf {
namespace {

using Limits = std::numeric_limits<double>;

constexpr std::array kNumbers{Limits::quiet_NaN(),
                              -Limits::infinity(),
                              -1e300,
                              -1.0,
                              -0.0,
                              Limits::denorm_min(),
                              1e-300,
                              0.5,
                              1.0,
                              3.0,
                              1e19,
                              1e300,
                              Limits::max(),
                              Limits::infinity()};
constexpr std::array kVertices{std::numeric_limits<Vertex>::min(), -2, 3,
                               std::numeric_limits<Vertex>::max()};

Options small() { return {.max_memory = 1 << 22}; }
Model three() { return {Tree::series(3), 1.0, 0.5}; }

template <class Call>
bool refused(const Call& call) {
  try {
    (void)call();
    return false;
  } catch (const std::invalid_argument&) {
    return true;
  } catch (const LimitError&) {
    return true;
  }
}

template <class... Calls>
void survives(const Calls&... calls) {
  CHECK_NOTHROW((refused(calls), ...));
}

template <class... Calls>
void refuses(const Calls&... calls) {
  CHECK(std::vector{refused(calls)...} == std::vector(sizeof...(calls), true));
}

void query(const Total& total, double x) {
  survives([&] { return total.logpmf(x, small()); }, [&] { return total.cdf(x, small()); },
           [&] { return total.logsf(x, small()); }, [&] { return total.ppf(x, small()); },
           [&] { return total.isf(x, small()); }, [&] { return total.stop_loss(x, small()); },
           [&] { return total.entropic(x); }, [&] { return total.pgf(std::complex(x, x)); },
           [&] { return total.conditional_means(x, small()); },
           [&] { return total.tvar_contributions(x, small()); },
           [&] { return total.tvar_sensitivities(x, small()); },
           [&] { return total.clusters().pmf(x, small()); });
}

TEST_CASE("any number may be a point or a level") {
  const Model model = three();
  const Severity severity({0.2, 0.3, 0.5}, 0.1);
  for (const double x : kNumbers) {
    CAPTURE(x);
    query(Total(model), x);
    query(Total(model, severity), x);
    const std::vector<double> row{x, x, 1};
    survives([&] { return model.logpmf(row); }, [&] { return model.pgf(row); },
             [&] { return severity.pmf(row); }, [&] { return severity.sf(row); },
             [&] { return fit(std::vector{x, 1.0, 2.0, 0.0}, 2); },
             [&] { return check_fit(row, model); });
  }
}

TEST_CASE("any number may be a parameter") {
  for (const double x : kNumbers) {
    CAPTURE(x);
    const auto ask = [](const Total& total) {
      query(total, 0.5);
      query(total, 2);
      return total.rvs(2, 1);
    };
    const std::vector<double> claims{1, 2.5};
    const auto with = [&](const Severity& severity) { return ask(Total(three(), severity)); };
    survives([&] { return ask(Total(Model(Tree::star(3), x, 0.5))); },
             [&] { return ask(Total(Model(Tree::star(3), 1.0, x))); },
             [&] { return with(Severity({x, 0.5})); },
             [&] { return with(Severity({0.5, 0.5}, x)); },
             [&] { return with(Severity::from_sample(std::vector{x}, 1, {}, small())); },
             [&] { return with(Severity::from_sample(claims, x, {}, small())); },
             [&] { return with(Severity::from_sample(claims, 1, {.deductible = x}, small())); },
             [&] { return with(Severity::from_sample(claims, 1, {.limit = x}, small())); });
  }
}

TEST_CASE("a vertex out of range is refused") {
  const Model model = three();
  const Tree& tree = model.tree();
  const std::vector<double> t{1, 1, 1};
  for (const Vertex v : kVertices) {
    CAPTURE(v);
    const std::vector<Vertex> some{0, v};
    refuses([&] { return Tree(2, {{0, v}}); }, [&] { return tree.path(0, v); },
            [&] { return tree.rooted(v); }, [&] { return tree.rooted().children(v); },
            [&] { return tree.rooted().descendants(v); }, [&] { return model.submodel(some); },
            [&] { return model.cov(some); }, [&] { return model.adjacency(v); },
            [&] { return model.eta(t, v); }, [&] { return model.eta(t, 0, v); },
            [&] { return Total(model).expected_allocations(t, some); });
  }
}

TEST_CASE("a wrong length, a vast size or an empty function is refused") {
  const Model model = three();
  const std::vector<double> two{1, 1};
  constexpr std::size_t kVast = std::numeric_limits<std::size_t>::max();
  std::vector<double> matrix(5);
  std::vector<std::int64_t> rows(4);
  refuses([&] { return Model(model.tree(), two, 0.5); }, [&] { return model.pmf(two); },
          [&] { return model.pgf(two); }, [&] { return Model::from_adjacency(two, two); },
          [&] { model.cov_into(matrix, std::vector<Vertex>{0, 1}); },
          [&] { model.rvs_into(rows, 1); }, [&] { return Total(model, std::vector<Severity>()); },
          [&] { return check_fit(two, model); }, [&] { return fit(two, 0); },
          [&] { return fit(two, 3); }, [&] { return fit({}, kVast); },
          [&] { return fit(two, 2, {.tree = model.tree()}); },
          [&] { return supermodular_order(model, Model(Tree::star(2), 1.0, 0.5)); },
          [] { return Severity({}); }, [] { return Severity::from_sample({}, 1); },
          [] { return Severity::from_distribution(nullptr, 1); }, [] { return Tree(kVast, {}); },
          [] { return Tree::kary(kVast, kVast); }, [&] { return model.rvs(kVast, 1); },
          [&] { return Total(model).rvs(kVast, 1); });
}

}  // namespace
}  // namespace mpmrf
