#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <list>
#include <map>
#include <memory>
#include <mutex>
#include <utility>
#include <vector>

namespace starplate::hds {

// The decoded chunks of one file that were used last. Safe on any thread.
class ChunkCache {
 public:
  using Key = std::pair<std::size_t, std::vector<std::size_t>>;  // The dataset's number and the chunk's first index.
  using Chunk = std::vector<std::uint8_t>;

  explicit ChunkCache(std::size_t capacity) : capacity_(capacity) {}

  // Threads that want one chunk at the same time wait for a single call of `decode`, which must give `size` bytes.
  std::shared_ptr<const Chunk> get(const Key& key, std::size_t size, const std::function<void(Chunk&)>& decode);
  void clear();

 private:
  struct Slot {
    Key key;
    std::size_t size = 0;
    std::mutex decoding;
    Chunk chunk;
  };
  using Slots = std::list<std::shared_ptr<Slot>>;

  std::shared_ptr<Slot> claim(const Key& key, std::size_t size);

  std::size_t capacity_;
  std::mutex mutex_;
  Slots newestFirst_;
  std::map<Key, Slots::iterator> positions_;
  std::size_t bytes_ = 0;
};

}  // namespace starplate::hds
