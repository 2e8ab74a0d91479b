#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "fits/region.h"
#include "fits/storage.h"
#include "fits/tile_cache.h"
#include "runtime/byte_store.h"

namespace starplate::fits {

using CachedTiles = std::vector<std::shared_ptr<CachedTile>>;

struct ReadRequest {
  Storage storage;
  TileGrid grid;
  ByteStore store;
  std::vector<TileRecord> tiles;
  CachedTiles cached;  // One for each of `tiles`, or none.
  ArrayView target;
  Sizes start;  // Where the target's first element lies in the grid.
};

// Fills the target from the tiles, in parallel. Returns how many had to be decoded.
std::size_t readTiles(const ReadRequest& request);

}  // namespace starplate::fits
