#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "runtime/array_view.h"

// Elements between their stored form and memory.
namespace starplate::hds {

enum class NumberFormat : std::uint8_t {
  kPlain,             // As in memory, apart from the byte order.
  kVax,               // VAX F or D floats. They count as big-endian in the VAX's own word order.
  kLogicalLowestBit,  // These two become one byte of 0 or 1.
  kLogicalNonZero,
};

struct Encoding {
  NumberFormat format = NumberFormat::kPlain;
  std::size_t itemSize = 1;
  bool bigEndian = false;

  // Throws unless these elements decode to `dtype`.
  void requireFor(DType dtype) const;
};

// One value to be exchanged for another while elements are on the move. NaN stands for every NaN.
struct Replacement {
  bool active = false;
  std::array<std::uint8_t, 16> fromAndTo{};  // Two elements of the array's type, side by side.
};

// A run of elements in memory.
struct Run {
  std::uint8_t* first;
  std::ptrdiff_t step;  // In elements.
  std::size_t count;
  DType dtype;
};

// Turns `count` stored elements into elements of `dtype`, which begin at the same place.
void decodeInPlace(std::uint8_t* items, std::size_t count, const Encoding& encoding, DType dtype);

// Copies between runs of one length and dtype, which may be the same run. Returns whether an element that was left
// alone already had the replacing value, so that the two can no longer be told apart.
bool copyRun(const Run& target, const Run& source, const Replacement& replacement);

}  // namespace starplate::hds
