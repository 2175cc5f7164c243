// Subnormal results cost an x86 processor about 150 cycles each, and far tails are full of them.
#pragma once

#if defined(__x86_64__) || defined(_M_X64)
#include <xmmintrin.h>
#endif

namespace mpmrf::detail {

/// Flushes subnormal results to zero on this thread until the end of the scope. Only for code whose
/// error bound already gives them up. It may call `Job::checkpoint`, but no other code of the
/// user's.
class FlushSubnormals {
 public:
  FlushSubnormals(const FlushSubnormals&) = delete;
  FlushSubnormals& operator=(const FlushSubnormals&) = delete;

#if defined(__x86_64__) || defined(_M_X64)
  explicit FlushSubnormals(bool on = true) {
    _mm_setcsr(on ? saved_ | _MM_FLUSH_ZERO_ON : saved_ & ~_MM_FLUSH_ZERO_ON);
  }
  ~FlushSubnormals() { _mm_setcsr(saved_); }

  static bool is_on() { return (_mm_getcsr() & _MM_FLUSH_ZERO_ON) != 0; }

 private:
  unsigned saved_ = _mm_getcsr();
#else
  explicit FlushSubnormals(bool /*on*/ = true) {}
  ~FlushSubnormals() {}  // NOLINT(*-use-equals-default): a trivial guard would be "unused"

  static bool is_on() { return false; }
#endif
};

}  // namespace mpmrf::detail
