#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "hds/chunk_cache.h"

namespace starplate::hds {

// A chunk as the file has it, less any checksum.
struct StoredChunk {
  std::vector<std::uint8_t> bytes;  // Empty if the chunk was never written.
  std::uint32_t skippedFilters = 0;
};

using StoredChunks = std::map<ChunkCache::Key, StoredChunk>;

}  // namespace starplate::hds
