// L for a tree whose marks all have an end.
#pragma once

#include "clusters/contraction.hpp"
#include "clusters/exponent.hpp"
#include "severity/loss.hpp"

namespace mpmrf::detail {

/// `layout` and `plan` must outlive it.
std::unique_ptr<Exponent> tree_exponent(const Layout& layout, const Contraction& plan,
                                        std::vector<Mark> marks, Index span);

}  // namespace mpmrf::detail
