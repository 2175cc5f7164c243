// The loops over every cell of a user's table: cutting its text, finding equal cells, and reading
// their digits.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <functional>
#include <limits>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "runtime/machine.hpp"

namespace mpmrf::python {

using Places = std::vector<std::int64_t>;

inline constexpr char kRaw = '\xFD';  // Begins the eight bytes of a double. No UTF-8 text holds it.

/// Cell i is `bytes` from `starts[i * step]` to `ends[i * step]`.
struct Column {
  std::string_view bytes;
  const std::int64_t* starts = nullptr;
  const std::int64_t* ends = nullptr;
  std::size_t step = 1;
  std::size_t size = 0;

  std::string_view operator[](std::size_t i) const {
    return {bytes.data() + starts[i * step], bytes.data() + ends[i * step]};
  }
};

/// An empty vector with room for so many. Filling it in small pages would take longer than the
/// work.
template <class T>
std::vector<T> with_room(std::size_t count) {
  std::vector<T> values;
  values.reserve(count);
  detail::prefer_huge_pages(values.data(), count * sizeof(T));
  return values;
}

/// Without the characters of `padding` at either end. Both texts are UTF-8.
inline std::string_view trimmed(std::string_view cell, std::string_view padding) {
  const auto visible = [](char c) { return c > ' ' && c <= '~'; };
  const auto continues = [&](std::size_t i) { return i < cell.size() && (cell[i] & 0xC0) == 0x80; };
  while (!cell.empty() && !visible(cell.front())) {
    std::size_t second = 1;
    while (continues(second)) ++second;
    if (padding.find(cell.substr(0, second)) == std::string_view::npos) break;
    cell.remove_prefix(second);
  }
  while (!cell.empty() && !visible(cell.back())) {
    std::size_t last = cell.size() - 1;
    while (last > 0 && continues(last)) --last;
    if (padding.find(cell.substr(last)) == std::string_view::npos) break;
    cell = cell.substr(0, last);
  }
  return cell;
}

/// Moves a quoted text from the front of `text` to `cell`. Inside it, two quotes stand for one.
inline void unquote(std::string_view& text, std::string& cell, std::size_t row) {
  for (cell.clear(); text.starts_with('"');) {
    const std::size_t end = text.find('"', 1);
    if (end == std::string_view::npos) {
      throw std::invalid_argument("row " + std::to_string(row) +
                                  " opens a quote that is never closed");
    }
    cell += text.substr(1, end - 1);
    text.remove_prefix(end + 1);
    if (text.starts_with('"')) cell += '"';
  }
}

/// Row r has the next `sizes[r]` cells. They lie in the text with `more` appended to it.
struct Cells {
  Places starts;
  Places ends;
  Places sizes;
  std::string more;  // The cells that are spelt otherwise than in the text, as with doubled quotes.

  /// `spelt` is the part of `text` that the cell was made from.
  void add(std::string_view cell, std::string_view text, std::string_view spelt) {
    std::size_t start = cell.data() == spelt.data() ? 0 : spelt.find(cell);
    if (start == std::string_view::npos) {
      start = text.size() + more.size();
      more += cell;
    } else {
      start += static_cast<std::size_t>(spelt.data() - text.data());
    }
    starts.push_back(static_cast<std::int64_t>(start));
    ends.push_back(static_cast<std::int64_t>(start + cell.size()));
  }
};

/// Every row of delimited text, the empty ones too, as Python's `csv` cuts it, with trimmed cells.
inline Cells cut_cells(std::string_view text, std::string_view delimiter,
                       std::string_view padding) {
  const char mark = delimiter[0];
  const auto may_end = [mark](char c) { return c == mark || c == '\n' || c == '\r'; };
  const auto rows = static_cast<std::size_t>(std::ranges::count(text, '\n')) + 1;
  const auto most = static_cast<std::size_t>(std::ranges::count(text, mark)) + rows;
  Cells cells{with_room<std::int64_t>(most), with_room<std::int64_t>(most),
              with_room<std::int64_t>(rows), ""};
  std::string quoted;
  std::string_view rest = text;
  for (std::int64_t size = 1; !rest.empty() || size > 1; ++size) {
    while (rest.starts_with(' ')) rest.remove_prefix(1);
    const std::string_view from = rest;
    const bool has_quotes = rest.starts_with('"');
    if (has_quotes) unquote(rest, quoted, cells.sizes.size() + 1);
    const auto ends_cell = [&](const char& c) {
      return may_end(c) && (c != mark || delimiter.size() == 1 ||
                            std::string_view(&c, text.data() + text.size()).starts_with(delimiter));
    };
    const std::string_view bare(rest.begin(), std::ranges::find_if(rest, ends_cell));
    rest.remove_prefix(bare.size());
    const std::string_view spelt = from.substr(0, from.size() - rest.size());
    cells.add(trimmed(has_quotes ? quoted.append(bare) : bare, padding), text, spelt);
    if (rest.starts_with(mark)) {
      rest.remove_prefix(delimiter.size());
      continue;
    }
    if (rest.starts_with('\r')) rest.remove_prefix(1);
    if (rest.starts_with('\n')) rest.remove_prefix(1);
    cells.sizes.push_back(size);
    size = 0;
  }
  return cells;
}

/// The cell with 1 for each digit but a leading 0, as 0,125 is no grouped number and 1,125 may be.
/// All doubles have one shape.
inline std::string_view shape_of(std::string_view cell, std::string& shape) {
  if (cell.starts_with(kRaw)) return cell.substr(0, 1);
  if (shape.size() < cell.size()) shape.resize(cell.size());
  const auto is_digit = [](char c) { return c >= '0' && c <= '9'; };
  std::ranges::transform(cell, shape.begin(), [&](char c) { return is_digit(c) ? '1' : c; });
  const auto lead = static_cast<std::size_t>(std::ranges::find_if(cell, is_digit) - cell.begin());
  if (lead < cell.size() && cell[lead] == '0') shape[lead] = '0';
  return {shape.data(), cell.size()};
}

/// Cell i equals cell `firsts[codes[i]]`, the first of its kind.
struct EqualCells {
  Places firsts;
  Places codes;
};

/// Gives each different text the next number. It is a hash table that is at most half full.
class Codes {
 public:
  /// `key_of` gives the text of a known code.
  template <class KeyOf>
  std::int64_t find_or_add(std::string_view key, const KeyOf& key_of) {
    if (count_ >= std::ssize(slots_) / 2) grow();
    const auto hash = static_cast<std::uint32_t>(std::hash<std::string_view>{}(key));
    Slot& slot = find(hash, [&](const Slot& s) { return s.hash == hash && key_of(s.code) == key; });
    if (slot.code < 0) slot = {.hash = hash, .code = count_++};
    return slot.code;
  }

 private:
  struct Slot {
    std::uint32_t hash = 0;
    std::int32_t code = -1;
  };

  template <class Matches>
  Slot& find(std::size_t place, const Matches& matches) {
    for (;; ++place) {
      Slot& slot = slots_[place & (slots_.size() - 1)];
      if (slot.code < 0 || matches(slot)) return slot;
    }
  }

  void grow() {
    if (count_ >= 1 << 30) throw std::length_error("too many different cells");
    const std::size_t size = std::max<std::size_t>(4 * slots_.size(), 32);
    const std::vector<Slot> known = std::exchange(slots_, with_room<Slot>(size));
    slots_.resize(size);
    for (const Slot& slot : known) {
      if (slot.code >= 0) find(slot.hash, [](const Slot&) { return false; }) = slot;
    }
  }

  std::vector<Slot> slots_;
  std::int32_t count_ = 0;
};

/// Of the cells themselves, or of their shapes.
inline EqualCells equal_cells(const Column& column, bool by_shape) {
  EqualCells found{with_room<std::int64_t>(column.size), with_room<std::int64_t>(column.size)};
  std::vector<std::string> shapes;
  const auto key_of = [&](std::int64_t code) -> std::string_view {
    const auto k = static_cast<std::size_t>(code);
    return by_shape ? std::string_view(shapes[k])
                    : column[static_cast<std::size_t>(found.firsts[k])];
  };
  Codes codes;
  std::string shape;
  for (std::size_t i = 0; i < column.size; ++i) {
    if (i > 0 && column[i] == column[i - 1]) {  // As in a column that is sorted.
      found.codes.push_back(found.codes.back());
      continue;
    }
    const std::string_view key = by_shape ? shape_of(column[i], shape) : column[i];
    if (found.codes.emplace_back(codes.find_or_add(key, key_of)) < std::ssize(found.firsts))
      continue;
    found.firsts.push_back(static_cast<std::int64_t>(i));
    if (by_shape) shapes.emplace_back(key);
  }
  return found;
}

/// The number that the ASCII digits of each cell spell, over the `divisors` of its code, rounded
/// once. That is exact for at most 18 digits, and a divisor of at most 1e22 that is a power of ten.
/// A double is as it is stored.
inline std::vector<double> read_digits(const Column& column, std::span<const std::int64_t> codes,
                                       std::span<const double> divisors) {
  std::vector<double> values = with_room<double>(codes.size());
  for (std::size_t i = 0; i < codes.size(); ++i) {
    const std::string_view cell = column[i];
    double& value = values.emplace_back(std::numeric_limits<double>::quiet_NaN());
    const double divisor = divisors[static_cast<std::size_t>(codes[i])];
    if (cell.size() == 1 + sizeof value && cell.starts_with(kRaw)) {
      std::memcpy(&value, &cell[1], sizeof value);
    } else if (!std::isnan(divisor)) {
      std::int64_t whole = 0;
      for (const char c : cell) whole = c >= '0' && c <= '9' ? 10 * whole + (c - '0') : whole;
      const auto rounded = static_cast<double>(whole);
      const auto lost = static_cast<double>(whole - static_cast<std::int64_t>(rounded));
      value = rounded / divisor;
      // What the ratio leaves of the digits corrects it.
      if (lost != 0) value += (std::fma(-value, divisor, rounded) + lost) / divisor;
    }
  }
  return values;
}

}  // namespace mpmrf::python
