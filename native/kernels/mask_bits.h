#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "runtime/array_view.h"

namespace starplate {

// Bits are numbered through a pixel's elements: element * (bits in an element) + bit.
struct BitMove {
  std::size_t from;
  std::size_t to;
};

enum class BitMode : std::uint8_t {
  kAssign,  // The target becomes the moved bits, and zero elsewhere.
  kSet,
  kClear,
};

// Carries bits between two arrays of shape (y, x, elements), of any integer dtypes and strides. A bool source has
// the one bit 0, which is set by any value but zero.
void moveBits(const ArrayView& target, const ArrayView& source, const std::vector<BitMove>& moves, BitMode mode);

}  // namespace starplate
