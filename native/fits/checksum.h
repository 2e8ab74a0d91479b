#pragma once

#include <cstdint>
#include <string>

#include "kernels/deflate.h"

namespace starplate::fits {

// Adds bytes that lie at `offset` in a file to a ones' complement sum of its big-endian 32-bit words.
// Pieces may be added in any order.
std::uint32_t addToChecksum(std::uint32_t sum, ConstBytes bytes, std::uint64_t offset);

// The 16 characters that bring an HDU with this sum to all ones, when they replace 16 zeros in its CHECKSUM card.
std::string encodeChecksum(std::uint32_t sum);

}  // namespace starplate::fits
