#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <list>
#include <map>
#include <memory>
#include <mutex>
#include <utility>

#include "fits/scratch.h"

namespace starplate::fits {

// Whichever job first needs the tile decodes it, under the mutex. After that it is only read.
struct CachedTile {
  std::mutex mutex;
  std::atomic<bool> isDecoded = false;
  Scratch memory;
  void* pixels = nullptr;
};

// Keeps the most recently used tiles within a budget. Only the event loop calls it; a job shares the tiles it needs.
class TileCache {
 public:
  // The offset of the HDU, and the index of the tile.
  using Key = std::pair<std::uint64_t, std::size_t>;

  explicit TileCache(std::size_t budget) : budget_(budget) {}

  // The tile of this key, which is new and not yet decoded if the cache did not have it.
  std::shared_ptr<CachedTile> obtain(Key key, std::size_t bytes);
  // Moves every tile into the result, whose destruction may take a while.
  [[nodiscard]] TileCache drain();

 private:
  struct Entry {
    Key key;
    std::size_t cost;
    std::shared_ptr<CachedTile> tile;
  };

  std::size_t budget_;
  std::size_t used_ = 0;
  std::list<Entry> newestFirst_;
  std::map<Key, std::list<Entry>::iterator> positions_;
};

}  // namespace starplate::fits
