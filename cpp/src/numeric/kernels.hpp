// The total's inner loops. kernels_isa.cpp is compiled once per instruction set, so this
// header holds plain data and declarations alone: an inline function could leak AVX code.
#pragma once

#include <cstddef>
#include <cstdint>

namespace mpmrf::detail {

enum class Isa : std::uint8_t;

/// A vector kernel may read this far past both ends of an input.
inline constexpr std::ptrdiff_t kPadding = 64;

/// out[i] = factor * sum over j < taps of tap[j * tap_step] * signal[i + j + shift], for i < count.
/// `signal` has `length` values, and kPadding zeros on each side of them.
struct Slide {
  double* out;
  std::ptrdiff_t count;
  const double* signal;
  std::ptrdiff_t length;
  std::ptrdiff_t shift;
  const double* tap;
  std::ptrdiff_t tap_step;
  std::ptrdiff_t taps;
  double factor;
};

/// Frequencies go through the tree this many at a time, as kLanes real parts and then kLanes
/// imaginary parts.
inline constexpr std::ptrdiff_t kLanes = 32;
inline constexpr std::ptrdiff_t kBundle = 2 * kLanes;

/// A vertex as the frequency sweeps see it, in an order where it precedes its children and its
/// heaviest child is last.
struct SweepVertex {
  double theta;
  double lost;
  double fresh;
  std::int32_t mark;
  std::uint8_t level;  ///< The number of light edges above it: where its partial product lives.
  bool heavy;
  bool leaf;
};

/// Levels are at most log2(d).
inline constexpr std::ptrdiff_t kLevels = 33;

struct SweepTree {
  const SweepVertex* vertices;
  std::ptrdiff_t size;
  const double* marks;  ///< A bundle per mark: its transform minus 1.

  /// If `vertices` are only a block of the tree: a bundle per level, which a sweep up takes from
  /// the next block and leaves for the one before, and the same for a sweep down. That one reuses
  /// its tape if there are no `products`, and gives its derivatives with eta - 1 in place of eta.
  double* products = nullptr;
  double* adjoints = nullptr;
};

struct Kernels {
  void (*slide)(const Slide& job);

  /// The matrix product out = a b, of `rows` by kLanes and kLanes by kBundle numbers, row after
  /// row. `rows` is even.
  void (*multiply)(double* out, const double* a, std::ptrdiff_t rows, const double* b);

  /// Writes the bundle of the sum over v of w_v (eta_v - 1).
  void (*sweep_up)(const SweepTree& tree, double* exponent);

  /// For F = the sum over the lanes of Re(weight * sum over v of w_v eta_v), adds to out[4 v ...]
  /// the derivative of F along the bundle `moments[mark of v]` in v's mark, then its derivatives in
  /// v's theta, lost and fresh. The last three are skipped unless `parameters`. `tape` has room
  /// for two bundles per vertex.
  void (*sweep_down)(const SweepTree& tree, const double* moments, const double* weight,
                     bool parameters, double* tape, double* out);
};

/// The kernels for an instruction set that this processor supports, and for the best one.
const Kernels& kernels(Isa isa);
const Kernels& kernels();

}  // namespace mpmrf::detail
