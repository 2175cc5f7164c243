// Numbers in error messages, and the checks on single arguments.
#pragma once

#include <string>

namespace mpmrf::detail {

/// The shortest text that reads back as `value`, whatever the locale.
std::string to_text(double value);

/// Throws `std::invalid_argument` unless a value holds to its rule.
void require(bool holds, const std::string& name, double value, const char* rule);

/// The same for a finite amount of at least 0, a level in [0, 1), and a probability or NaN.
void check_amount(const std::string& name, double value);
void check_level(double level);
void check_probability(double q);

/// Returns it, with no sign on a 0.
double checked_mixing(double mixing);

/// For example "1.5 GiB".
std::string bytes_to_text(double bytes);

}  // namespace mpmrf::detail
