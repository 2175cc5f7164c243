// Constants that are computed when first needed.
#pragma once

#include <atomic>
#include <memory>

namespace mpmrf::detail {

/// The first result of the lambda `make`, which threads that arrive together may each call.
///
/// A static variable would be made under a lock, which a fork at that moment leaves locked.
template <class Make>
const auto& once(const Make& make) {
  using Value = decltype(make());
  static constinit std::atomic<const Value*> kept = nullptr;
  const Value* value = kept.load(std::memory_order_acquire);
  if (value != nullptr) return *value;
  auto made = std::make_unique<const Value>(make());
  return kept.compare_exchange_strong(value, made.get()) ? *made.release() : *value;
}

}  // namespace mpmrf::detail
