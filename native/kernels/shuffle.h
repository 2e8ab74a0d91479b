#pragma once

#include <cstddef>
#include <cstdint>

// Byte planes: the first byte of every item, then the second of every item, and so on.
// Source and target must not overlap, and need no alignment.
namespace starplate {

enum class PlaneOrder : std::uint8_t {
  kAsInMemory,  // HDF5's shuffle filter.
  kReversed,    // Swaps bytes in the same pass: little-endian items to and from FITS GZIP_2.
};

void shuffleBytes(const void* items, std::uint8_t* planes, std::size_t count, std::size_t itemSize,
                  PlaneOrder order = PlaneOrder::kAsInMemory);

void unshuffleBytes(const std::uint8_t* planes, void* items, std::size_t count, std::size_t itemSize,
                    PlaneOrder order = PlaneOrder::kAsInMemory);

// Reverses the bytes of each item of 1, 2, 4 or 8 bytes. Here the target may be the source itself.
void swapBytes(const void* source, void* target, std::size_t count, std::size_t itemSize);

}  // namespace starplate
