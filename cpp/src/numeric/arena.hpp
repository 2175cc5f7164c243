// Memory for many small arrays that die together.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <vector>

namespace mpmrf::detail {

template <class T>
class Arena {
 public:
  /// Room for `count` values, not cleared. It stays in place until the arena is destroyed.
  T* allocate(std::size_t count) {
    if (count > free_) {
      free_ = std::max(count, std::min(next_block_, kLargestBlock));
      next_block_ = 2 * free_;
      next_ = blocks_.emplace_back(new T[free_]).get();
    }
    T* const start = next_;
    next_ += count;
    free_ -= count;
    return start;
  }

 private:
  static constexpr std::size_t kLargestBlock = 8192;

  std::vector<std::unique_ptr<T[]>> blocks_;  // NOLINT(*-avoid-c-arrays): a vector would clear it
  T* next_ = nullptr;
  std::size_t free_ = 0;
  std::size_t next_block_ = 256;
};

}  // namespace mpmrf::detail
