#include "sampling/transition_table.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

namespace mpmrf::detail {
namespace {

// No uniform is this small, so the rows end here.
constexpr double kNegligible = 0x1p-66;

template <class Value>
void grow(std::vector<Value>& values, std::size_t size) {
  if (values.size() < size) values.resize(2 * size);
}

}  // namespace

void TransitionTable::prepare(const Thinning& edge, std::size_t most) {
  if (edge.theta != edge_.theta || edge.lost != edge_.lost || edge.fresh != edge_.fresh) {
    start(edge);
  }
  while (starts_.size() < most + 2) add_row();
}

// With no events at the parent, the child is Poisson. Dividing by the sum of the terms, in place of
// a call to exp, leaves only the four operations, which round alike on every platform.
void TransitionTable::start(const Thinning& edge) {
  edge_ = edge;
  guided_rows_ = 0;
  std::size_t size = 0;
  double term = 1;
  for (double sum = 0; term > kNegligible * sum; term *= edge.fresh / static_cast<double>(size)) {
    grow(survival_, size + 1);
    survival_[size++] = term;
    sum += term;
  }
  double tail = 0;
  for (std::size_t j = size; j-- > 0;) tail += std::exchange(survival_[j], tail);
  for (std::size_t j = 0; j < size; ++j) survival_[j] /= tail;
  starts_.assign({0, size});
}

// One more event at the parent moves the child up by one, with the chance theta.
void TransitionTable::add_row() {
  const std::size_t end = starts_.back();
  const std::size_t size = end - starts_[starts_.size() - 2];
  grow(survival_, end + size + 1);
  const double* before = &survival_[end - size];
  double* row = &survival_[end];
  const auto [theta, lost, fresh] = edge_;
  row[0] = (lost * before[0]) + theta;
  for (std::size_t j = 1; j < size; ++j) row[j] = (lost * before[j]) + (theta * before[j - 1]);
  const std::size_t last = row[size - 1] > kNegligible ? size : size - 1;
  row[last] = 0;
  starts_.push_back(end + last + 1);
}

const std::uint8_t* TransitionTable::guide(std::size_t most) {
  grow(guide_, (most + 1) << 8);
  grow(floors_, (most + 1) << 8);
  for (; guided_rows_ <= most; ++guided_rows_) {
    const double* above = &survival_[starts_[guided_rows_]];
    std::uint8_t* guide = &guide_[guided_rows_ << 8];
    std::uint8_t* floors = &floors_[guided_rows_ << 8];
    // Down from u = 1, the count steps up in each byte that holds a value of the survival function.
    std::size_t end = 256;
    for (std::uint8_t count = 0; end > 0; ++count) {
      const auto step = count < kOpen - 1 ? static_cast<std::size_t>(above[count] * 256) : 0;
      if (step >= end) continue;
      std::memset(guide + step, count, end - step);
      guide[step] = kOpen;
      floors[step] = count;
      end = step;
    }
  }
  return guide_.data();
}

}  // namespace mpmrf::detail
