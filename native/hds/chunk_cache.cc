#include "hds/chunk_cache.h"

namespace starplate::hds {
namespace {

// Chunks beyond the capacity are still worth keeping for each of an NDF's three arrays.
constexpr std::size_t kFewestChunks = 3;

}  // namespace

std::shared_ptr<const ChunkCache::Chunk> ChunkCache::get(const Key& key, std::size_t size,
                                                         const std::function<void(Chunk&)>& decode) {
  const std::shared_ptr<Slot> slot = claim(key, size);
  const std::lock_guard lock(slot->decoding);
  if (slot->chunk.empty()) {
    Chunk chunk;
    decode(chunk);
    slot->chunk = std::move(chunk);
  }
  return {slot, &slot->chunk};
}

void ChunkCache::clear() {
  const std::lock_guard lock(mutex_);
  positions_.clear();
  newestFirst_.clear();
  bytes_ = 0;
}

std::shared_ptr<ChunkCache::Slot> ChunkCache::claim(const Key& key, std::size_t size) {
  const std::lock_guard lock(mutex_);
  if (const auto found = positions_.find(key); found != positions_.end()) {
    newestFirst_.splice(newestFirst_.begin(), newestFirst_, found->second);
    return newestFirst_.front();
  }
  auto slot = std::make_shared<Slot>();
  slot->key = key;
  slot->size = size;
  newestFirst_.push_front(slot);
  positions_.emplace(key, newestFirst_.begin());
  bytes_ += size;
  while (bytes_ > capacity_ && newestFirst_.size() > kFewestChunks) {
    bytes_ -= newestFirst_.back()->size;
    positions_.erase(newestFirst_.back()->key);
    newestFirst_.pop_back();
  }
  return slot;
}

}  // namespace starplate::hds
