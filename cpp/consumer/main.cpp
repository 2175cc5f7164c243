// The capital for three sites in a row, and each site's share of it.
#include <cmath>
#include <cstdlib>
#include <iostream>
#include <mpmrf/mpmrf.hpp>
#include <numeric>
#include <stdexcept>
#include <vector>

int main() {
  try {
    const mpmrf::Tree tree(3, {{0, 1}, {1, 2}});
    const mpmrf::Model model(tree, 1.0, 0.7);
    const mpmrf::Total total(model);

    const double tvar = total.tail_value_at_risk(0.99);
    const std::vector<double> shares = total.tvar_contributions(0.99);
    std::cout << "TVaR " << tvar << ", of which the middle site bears " << shares[1] << '\n';

    // The shares add up, and no event at all has the probability exp(-(1 + 0.3 + 0.3)).
    const bool right = std::abs(std::reduce(shares.begin(), shares.end()) - tvar) < 1e-10 &&
                       std::abs(total.logpmf(0) + 1.6) < 1e-12;
    return right ? EXIT_SUCCESS : EXIT_FAILURE;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return EXIT_FAILURE;
  }
}
