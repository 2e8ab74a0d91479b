#include "fits/image_reader.h"

#include <algorithm>
#include <atomic>
#include <string>

#include "fits/tile_decoder.h"
#include "kernels/elementwise.h"
#include "runtime/thread_pool.h"

namespace starplate::fits {
namespace {

// Enough pixels to be worth a thread and a system call, and few enough to stay in the processor's cache.
constexpr std::size_t kBatchBytes = std::size_t{256} << 10;
// Skipping more than this between tiles costs more than another system call.
constexpr std::size_t kMaxGap = 2048;

// Reads consecutive tiles of a request on one thread.
class Batch {
 public:
  Batch(const ReadRequest& request, std::size_t stop)
      : request_(&request), wanted_{request.start, request.target.shape}, stop_(stop), decoder_(request.storage) {}

  [[nodiscard]] std::size_t decodedCount() const { return decodedCount_; }

  void read(std::size_t position) {
    const ArrayView& target = request_->target;
    const Region tile = request_->grid.tile(request_->tiles[position].index);
    const Region common = tile.intersection(wanted_);
    if (common.size() == 0) throw Error(code::kInternal, "a tile lies outside the region");
    const ArrayView destination = viewOf(target, wanted_.start, common);
    void* pixels = nullptr;
    if (!request_->cached.empty()) {
      pixels = decodeOnce(position, tile.size());
    } else if (common.shape == tile.shape && isRowMajor(destination)) {
      return decode(position, destination.data, tile.size());
    } else {
      pixels = pixels_.reserve(tile.size() * itemSize(target.dtype));
      decode(position, pixels, tile.size());
    }
    copyArray(destination, viewOf(rowMajorView(pixels, target.dtype, tile.shape), tile.start, common));
  }

 private:
  void* decodeOnce(std::size_t position, std::size_t count) {
    CachedTile& cached = *request_->cached[position];
    const std::lock_guard lock(cached.mutex);
    if (!cached.isDecoded) {
      cached.pixels = cached.memory.reserve(count * itemSize(request_->target.dtype));
      decode(position, cached.pixels, count);
      cached.isDecoded = true;
    }
    return cached.pixels;
  }

  void decode(std::size_t position, void* pixels, std::size_t count) {
    const TileRecord& tile = request_->tiles[position];
    const ConstBytes bytes = fetch(position);
    try {
      decoder_.decode(bytes, tile, {pixels, request_->target.dtype, count});
    } catch (const Error& error) {
      throw Error(error.code(), "tile " + std::to_string(tile.index + 1) + " cannot be decoded: " + error.what());
    }
    ++decodedCount_;
  }

  // Reads ahead over the batch's next tiles, while they follow closely in the file.
  ConstBytes fetch(std::size_t position) {
    const TileRecord& tile = request_->tiles[position];
    if (position >= fetchedStop_) {
      std::uint64_t end = tile.offset + tile.length;
      for (fetchedStop_ = position + 1; fetchedStop_ < stop_; ++fetchedStop_) {
        const TileRecord& next = request_->tiles[fetchedStop_];
        if (next.offset < end || next.offset > end + kMaxGap) break;
        end = next.offset + next.length;
      }
      fetchedOffset_ = tile.offset;
      fetched_ = bytes_.reserve(end - tile.offset);
      request_->store.read(tile.offset, fetched_, end - tile.offset);
    }
    return {fetched_ + (tile.offset - fetchedOffset_), tile.length};
  }

  const ReadRequest* request_;
  Region wanted_;
  std::size_t stop_;
  TileDecoder decoder_;
  Scratch bytes_;
  Scratch pixels_;
  std::uint8_t* fetched_ = nullptr;
  std::uint64_t fetchedOffset_ = 0;
  std::size_t fetchedStop_ = 0;
  std::size_t decodedCount_ = 0;
};

void checkRequest(const ReadRequest& request) {
  const DType stored = request.storage.stored;
  const DType wanted = request.target.dtype;
  const bool scalesIntegers = request.storage.scaling && !isFloat(stored);
  const bool typesAgree =
      scalesIntegers ? isFloat(wanted) : itemSize(wanted) == itemSize(stored) && isFloat(wanted) == isFloat(stored);
  const std::size_t dimension = request.grid.tile(0).shape.size();
  if (!typesAgree || request.target.shape.size() != dimension || request.start.size() != dimension ||
      (!request.cached.empty() && request.cached.size() != request.tiles.size())) {
    throw Error(code::kInternal, "the target does not suit the image");
  }
}

}  // namespace

std::size_t readTiles(const ReadRequest& request) {
  checkRequest(request);
  const std::size_t count = request.tiles.size();
  const std::size_t tileBytes = request.grid.fullTileSize() * itemSize(request.target.dtype);
  const bool onlyCopies =
      !request.cached.empty() && std::all_of(request.cached.begin(), request.cached.end(),
                                             [](const auto& tile) { return tile->isDecoded.load(); });
  const std::size_t batchSize = std::max<std::size_t>(1, onlyCopies ? count : kBatchBytes / tileBytes);
  std::atomic<std::size_t> decodedCount = 0;
  parallelFor((count + batchSize - 1) / batchSize, [&](std::size_t index) {
    const std::size_t stop = std::min(count, (index + 1) * batchSize);
    Batch batch(request, stop);
    for (std::size_t position = index * batchSize; position < stop; ++position) batch.read(position);
    decodedCount += batch.decodedCount();
  });
  return decodedCount;
}

}  // namespace starplate::fits
