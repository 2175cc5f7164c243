// Results that are kept to save time, within a bound on their memory.
#pragma once

#include <algorithm>
#include <map>
#include <memory>

namespace mpmrf::detail {

/// Those that were used longest ago make room. A `Value` has `bytes()`.
template <class Key, class Value>
class Cache {
 public:
  /// `make` gives a pointer to the value, if there is none. It may use the cache itself.
  template <class Make>
  std::shared_ptr<Value> get(const Key& key, const Make& make) {
    if (!kept_.contains(key)) {
      const auto last_use = [](const auto& item) { return item.second.last_use; };
      while (bytes() > kMostBytes) kept_.erase(std::ranges::min_element(kept_, {}, last_use));
      kept_.emplace(key, Entry{.value = make(), .last_use = 0});
    }
    Entry& entry = kept_.at(key);
    entry.last_use = ++uses_;
    return entry.value;
  }

 private:
  static constexpr double kMostBytes = 1 << 28;

  struct Entry {
    std::shared_ptr<Value> value;
    std::size_t last_use;
  };

  [[nodiscard]] double bytes() const {
    double sum = 0;
    for (const auto& [key, entry] : kept_) sum += entry.value->bytes();
    return sum;
  }

  std::map<Key, Entry> kept_;
  std::size_t uses_ = 0;
};

}  // namespace mpmrf::detail
