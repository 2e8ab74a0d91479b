#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "fits/region.h"
#include "fits/storage.h"
#include "runtime/byte_store.h"

namespace starplate::fits {

struct Encoding {
  Codec codec = Codec::kGzip2;
  std::optional<Quantization> quantization;
};

// The room that `encodeTiles` needs for each tile of `count` pixels of `dtype`, whatever the encoding.
std::size_t encodedBound(std::size_t count, DType dtype);

// Puts the tiles of `band` one after another in `heap`. `firstTile` is the index in the whole image of its first tile.
std::vector<TileRecord> encodeTiles(const Encoding& encoding, const ArrayView& band, const Sizes& tileShape,
                                    std::size_t firstTile, Bytes heap);

// Writes `band` uncompressed at `offset`. Returns the checksum of the bytes if `summed`, and otherwise 0.
std::uint32_t writePixels(const ByteStore& store, std::uint64_t offset, const ArrayView& band, bool summed);

}  // namespace starplate::fits
