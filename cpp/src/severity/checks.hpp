// The rules for a severity's arguments. A breach throws `std::invalid_argument`.
#pragma once

#include <string>

#include "mpmrf/severity.hpp"
#include "runtime/job.hpp"

namespace mpmrf::detail {

void check(double step, const Terms& terms = {});
void check(const Terms& terms);
void check(const Sample& sample, Job& job);
void check_entries(std::span<const double> values, const std::string& name, Job& job);

}  // namespace mpmrf::detail
