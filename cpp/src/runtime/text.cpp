#include "runtime/text.hpp"

#include <array>
#include <charconv>
#include <cmath>
#include <stdexcept>

namespace mpmrf::detail {

std::string to_text(double value) {
  if (std::isnan(value)) return "nan";
  std::array<char, 32> buffer{};
  char* const first = buffer.data();
  char* const last = first + buffer.size();
  const bool plain = std::abs(value) >= 1e-4 && std::abs(value) < 1e9;
  return {first, plain ? std::to_chars(first, last, value, std::chars_format::fixed).ptr
                       : std::to_chars(first, last, value).ptr};
}

void require(bool holds, const std::string& name, double value, const char* rule) {
  if (!holds) throw std::invalid_argument(name + " is " + to_text(value) + ", but must be " + rule);
}

void check_amount(const std::string& name, double value) {
  require(value >= 0 && std::isfinite(value), name, value, "finite and at least 0");
}

double checked_mixing(double mixing) {
  constexpr double kMaxMixing = 1000;  // Here all but one period in 10,000 are empty already.
  if (mixing >= 0 && mixing <= kMaxMixing) return std::abs(mixing);
  throw std::invalid_argument("mixing is " + to_text(mixing) +
                              "; this coefficient of variation must be between 0 and " +
                              to_text(kMaxMixing));
}

void check_level(double level) {
  if (level >= 0 && level < 1) return;
  std::string message = "the level is " + to_text(level) + ", but must be at least 0 and below 1";
  if (level > 1 && level < 100) {
    message += "; for " + to_text(level) + "%, write " + to_text(std::round(level * 1e10) / 1e12);
  }
  throw std::invalid_argument(message);
}

void check_probability(double q) {
  if (q < 0 || q > 1)
    throw std::invalid_argument("q is " + to_text(q) +
                                ", but a probability must be between 0 and 1");
}

std::string bytes_to_text(double bytes) {
  constexpr std::array kUnits{" bytes", " KiB", " MiB", " GiB", " TiB", " PiB", " EiB"};
  std::size_t unit = 0;
  for (; bytes >= 1024 && unit + 1 < kUnits.size(); ++unit) bytes /= 1024;
  return to_text(std::round(bytes * 10) / 10) + kUnits[unit];
}

}  // namespace mpmrf::detail
