// The two loops over every cell of a user's table: cutting its text, and finding equal cells.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace mpmrf::python {

/// Cell i is `bytes` from `bounds[i]` to `bounds[i + 1]`, and row r has the next `sizes[r]` cells.
struct Cells {
  std::string bytes;
  std::vector<std::int64_t> bounds = {0};
  std::vector<std::int64_t> sizes;
};

/// Without the characters of `padding` at either end. Both texts are UTF-8.
inline std::string_view trimmed(std::string_view cell, std::string_view padding) {
  const auto continues = [&](std::size_t i) { return i < cell.size() && (cell[i] & 0xC0) == 0x80; };
  const auto pads = [&](std::string_view character) {
    const bool visible = character[0] > ' ' && character[0] <= '~';
    return !visible && padding.find(character) != std::string_view::npos;
  };
  while (!cell.empty()) {
    std::size_t second = 1;
    std::size_t last = cell.size() - 1;
    while (continues(second)) ++second;
    while (last > 0 && continues(last)) --last;
    if (pads(cell.substr(0, second))) {
      cell.remove_prefix(second);
    } else if (pads(cell.substr(last))) {
      cell = cell.substr(0, last);
    } else {
      break;
    }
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

/// Every row of delimited text, the empty ones too, as Python's `csv` cuts it, with trimmed cells.
inline Cells cut_cells(std::string_view text, std::string_view delimiter,
                       std::string_view padding) {
  Cells cells;
  cells.bytes.reserve(text.size());
  std::string quoted;
  const auto ends_cell = [&](std::size_t i) {
    return i == text.size() || text[i] == '\n' || text[i] == '\r' ||
           (text[i] == delimiter[0] && text.substr(i).starts_with(delimiter));
  };
  for (std::int64_t size = 1; !text.empty() || size > 1; ++size) {
    while (text.starts_with(' ')) text.remove_prefix(1);
    const bool has_quotes = text.starts_with('"');
    if (has_quotes) unquote(text, quoted, cells.sizes.size() + 1);
    std::size_t end = 0;
    while (!ends_cell(end)) ++end;
    const std::string_view rest = text.substr(0, end);
    cells.bytes += trimmed(has_quotes ? quoted.append(rest) : rest, padding);
    cells.bounds.push_back(static_cast<std::int64_t>(cells.bytes.size()));
    text.remove_prefix(end);
    if (text.starts_with(delimiter)) {
      text.remove_prefix(delimiter.size());
      continue;
    }
    if (text.starts_with('\r')) text.remove_prefix(1);
    if (text.starts_with('\n')) text.remove_prefix(1);
    cells.sizes.push_back(size);
    size = 0;
  }
  return cells;
}

/// The cell with 1 for each digit but a leading 0, as 0,125 is no grouped number and 1,125 may be.
/// All the cells that hold the bytes of a float, after the mark 0xFD, have one shape.
inline std::string_view shape_of(std::string_view cell, std::string& shape) {
  if (cell.starts_with('\xFD')) return cell.substr(0, 1);
  shape = cell;
  bool leads = true;
  for (char& c : shape) {
    if (c < '0' || c > '9') continue;
    if (c != '0' || !leads) c = '1';
    leads = false;
  }
  return shape;
}

/// Cell i equals cell `firsts[codes[i]]`, the first of its kind.
struct EqualCells {
  std::vector<std::int64_t> firsts;
  std::vector<std::int64_t> codes;
};

/// Of the cells of `bytes` from `starts[i]` to `ends[i]`, or of their shapes.
inline EqualCells equal_cells(std::string_view bytes, std::span<const std::int64_t> starts,
                              std::span<const std::int64_t> ends, bool by_shape) {
  const auto key_of = [&](std::size_t i, std::string& room) {
    const std::string_view cell(bytes.data() + starts[i], bytes.data() + ends[i]);
    return by_shape ? shape_of(cell, room) : cell;
  };
  EqualCells found;
  found.codes.reserve(starts.size());
  // A hash table that is at most half full. A slot holds the place of a first cell, plus 1.
  std::vector<std::size_t> slots(std::bit_ceil(2 * starts.size() + 1));
  const std::size_t mask = slots.size() - 1;
  std::string own;
  std::string other;
  for (std::size_t i = 0; i < starts.size(); ++i) {
    const std::string_view key = key_of(i, own);
    std::size_t slot = std::hash<std::string_view>{}(key)&mask;
    while (slots[slot] != 0 && key_of(slots[slot] - 1, other) != key) slot = (slot + 1) & mask;
    if (slots[slot] != 0) {
      found.codes.push_back(found.codes[slots[slot] - 1]);
      continue;
    }
    slots[slot] = i + 1;
    found.codes.push_back(static_cast<std::int64_t>(found.firsts.size()));
    found.firsts.push_back(static_cast<std::int64_t>(i));
  }
  return found;
}

}  // namespace mpmrf::python
