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
      while (bytes() > kMostBytes)
        kept_.erase(std::ranges::min_element(kept_, {}, [](auto& x) { return x.second.second; }));
      kept_[key].first = make();
    }
    kept_[key].second = ++uses_;
    return kept_[key].first;
  }

 private:
  static constexpr double kMostBytes = 1 << 28;

  [[nodiscard]] double bytes() const {
    double sum = 0;
    for (const auto& [key, entry] : kept_) sum += entry.first->bytes();
    return sum;
  }

  std::map<Key, std::pair<std::shared_ptr<Value>, std::size_t>> kept_;  // With their last use.
  std::size_t uses_ = 0;
};

}  // namespace mpmrf::detail
