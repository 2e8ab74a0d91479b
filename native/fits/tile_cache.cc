#include "fits/tile_cache.h"

namespace starplate::fits {

std::shared_ptr<CachedTile> TileCache::obtain(Key key, std::size_t bytes) {
  if (const auto found = positions_.find(key); found != positions_.end()) {
    newestFirst_.splice(newestFirst_.begin(), newestFirst_, found->second);
    return found->second->tile;
  }
  constexpr std::size_t kBookkeeping = 256;
  const std::size_t cost = bytes + kBookkeeping;
  auto tile = std::make_shared<CachedTile>();
  if (cost > budget_) return tile;
  while (used_ + cost > budget_) {
    used_ -= newestFirst_.back().cost;
    positions_.erase(newestFirst_.back().key);
    newestFirst_.pop_back();
  }
  newestFirst_.push_front({key, cost, tile});
  positions_.emplace(key, newestFirst_.begin());
  used_ += cost;
  return tile;
}

TileCache TileCache::drain() {
  return std::exchange(*this, TileCache(budget_));
}

}  // namespace starplate::fits
