// Numbers in error messages.
#pragma once

#include <string>

namespace mpmrf::detail {

/// The shortest text that reads back as `value`, whatever the locale.
std::string to_text(double value);

/// Throws `std::invalid_argument` unless a value holds to its rule.
void require(bool holds, const std::string& name, double value, const char* rule);

/// For example "1.5 GiB".
std::string bytes_to_text(double bytes);

}  // namespace mpmrf::detail
