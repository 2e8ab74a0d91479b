#include "kernels/shuffle.h"

#include <cstring>

#include "kernels/dispatch.h"

namespace starplate {
namespace {

// The helpers are inlined so that each version of a vectorized caller compiles them for its own processor.
// `first` is the plane of each item's first byte, and `step` leads to the next byte's plane.
template <std::size_t Size>
[[gnu::always_inline]] inline void split(const std::uint8_t* items, std::uint8_t* first, std::ptrdiff_t step,
                                         std::size_t count) {
#pragma GCC ivdep
  for (std::size_t index = 0; index < count; ++index) {
    for (std::size_t byte = 0; byte < Size; ++byte) {
      (first + static_cast<std::ptrdiff_t>(byte) * step)[index] = items[index * Size + byte];
    }
  }
}

template <std::size_t Size>
[[gnu::always_inline]] inline void join(const std::uint8_t* first, std::ptrdiff_t step, std::uint8_t* items,
                                        std::size_t count) {
#pragma GCC ivdep
  for (std::size_t index = 0; index < count; ++index) {
    for (std::size_t byte = 0; byte < Size; ++byte) {
      items[index * Size + byte] = (first + static_cast<std::ptrdiff_t>(byte) * step)[index];
    }
  }
}

template <class Word>
[[gnu::always_inline]] inline void swapWords(const std::uint8_t* source, std::uint8_t* target, std::size_t count) {
#pragma GCC ivdep
  for (std::size_t index = 0; index < count; ++index) {
    Word word = 0;
    std::memcpy(&word, source + index * sizeof word, sizeof word);
    if constexpr (sizeof word == 2) word = __builtin_bswap16(word);
    if constexpr (sizeof word == 4) word = __builtin_bswap32(word);
    if constexpr (sizeof word == 8) word = __builtin_bswap64(word);
    std::memcpy(target + index * sizeof word, &word, sizeof word);
  }
}

}  // namespace

STARPLATE_VECTORIZED void shuffleBytes(const void* items, std::uint8_t* planes, std::size_t count, std::size_t itemSize,
                                       PlaneOrder order) {
  const auto* const bytes = static_cast<const std::uint8_t*>(items);
  const bool reversed = order == PlaneOrder::kReversed;
  std::uint8_t* const first = planes + (reversed ? (itemSize - 1) * count : 0);
  const std::ptrdiff_t step = static_cast<std::ptrdiff_t>(count) * (reversed ? -1 : 1);
  if (itemSize == 1) return split<1>(bytes, first, step, count);
  if (itemSize == 2) return split<2>(bytes, first, step, count);
  if (itemSize == 4) return split<4>(bytes, first, step, count);
  if (itemSize == 8) return split<8>(bytes, first, step, count);
  for (std::size_t byte = 0; byte < itemSize; ++byte) {
    std::uint8_t* const plane = first + static_cast<std::ptrdiff_t>(byte) * step;
    for (std::size_t index = 0; index < count; ++index) plane[index] = bytes[index * itemSize + byte];
  }
}

STARPLATE_VECTORIZED void unshuffleBytes(const std::uint8_t* planes, void* items, std::size_t count,
                                         std::size_t itemSize, PlaneOrder order) {
  auto* const bytes = static_cast<std::uint8_t*>(items);
  const bool reversed = order == PlaneOrder::kReversed;
  const std::uint8_t* const first = planes + (reversed ? (itemSize - 1) * count : 0);
  const std::ptrdiff_t step = static_cast<std::ptrdiff_t>(count) * (reversed ? -1 : 1);
  if (itemSize == 1) return join<1>(first, step, bytes, count);
  if (itemSize == 2) return join<2>(first, step, bytes, count);
  if (itemSize == 4) return join<4>(first, step, bytes, count);
  if (itemSize == 8) return join<8>(first, step, bytes, count);
  for (std::size_t byte = 0; byte < itemSize; ++byte) {
    const std::uint8_t* const plane = first + static_cast<std::ptrdiff_t>(byte) * step;
    for (std::size_t index = 0; index < count; ++index) bytes[index * itemSize + byte] = plane[index];
  }
}

STARPLATE_VECTORIZED void swapBytes(const void* source, void* target, std::size_t count, std::size_t itemSize) {
  const auto* const from = static_cast<const std::uint8_t*>(source);
  auto* const to = static_cast<std::uint8_t*>(target);
  if (itemSize == 2) return swapWords<std::uint16_t>(from, to, count);
  if (itemSize == 4) return swapWords<std::uint32_t>(from, to, count);
  if (itemSize == 8) return swapWords<std::uint64_t>(from, to, count);
  if (from != to && count > 0) std::memcpy(to, from, count);
}

}  // namespace starplate
