#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/deflate.h"

// RICE_1, on items of 1, 2 or 4 bytes in this machine's byte order.
namespace starplate::fits {

// The block size that `riceEncode` uses.
inline constexpr std::size_t kRiceBlock = 32;

std::size_t riceBound(std::size_t count, std::size_t itemSize);

// Returns the number of bytes written. The output must hold `riceBound` bytes, and `count` must not be zero.
std::size_t riceEncode(const void* items, std::size_t count, std::size_t itemSize, std::uint8_t* output);

// Throws CORRUPT rather than read past the input.
void riceDecode(ConstBytes input, void* items, std::size_t count, std::size_t itemSize, std::size_t blockSize);

}  // namespace starplate::fits
