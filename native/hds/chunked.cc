#include "hds/chunked.h"

#include <algorithm>
#include <atomic>
#include <optional>

#include "kernels/deflate.h"
#include "kernels/shuffle.h"
#include "runtime/thread_pool.h"

namespace starplate::hds {
namespace {

constexpr std::size_t kBestDeflateRatio = 1032;
// HDF5 spends this much on each open file, for the hash table of its cache alone.
constexpr std::size_t kOpenFileBytes = std::size_t{512} * 1024;
// What a chunk that is held in memory takes, beyond its bytes.
constexpr std::size_t kHeldChunkOverhead = 256;

std::vector<hsize_t> toExtent(const Shape& shape) {
  return {shape.begin(), shape.end()};
}

[[noreturn]] void throwDamagedChunk() {
  throw Error(code::kCorrupt, "the file is damaged: a chunk of an array has the wrong size");
}

// Verifies and removes the last four bytes: two sums, modulo 65535, over the big-endian 16-bit words before them.
void removeChecksum(std::vector<std::uint8_t>& bytes) {
  constexpr std::size_t kChecksumBytes = 4;
  constexpr std::uint64_t kModulus = 65535;
  if (bytes.size() <= kChecksumBytes) throwDamagedChunk();
  const std::size_t size = bytes.size() - kChecksumBytes;
  std::uint64_t words = 0;
  std::uint64_t running = 0;
  for (std::size_t at = 0; at < size; at += 2) {
    words += bytes[at] * 256U + (at + 1 < size ? bytes[at + 1] : 0U);
    running = (running + words) % kModulus;
  }
  const auto stored = [&](std::size_t at) { return (bytes[at] + bytes[at + 1] * 256U) % kModulus; };
  if (stored(size) != words % kModulus || stored(size + 2) != running) {
    throw Error(code::kChecksum, "the file is damaged: a chunk of an array does not match its checksum");
  }
  bytes.resize(size);
}

StoredChunk fetch(const Hdf5File& file, hid_t dataset, const Shape& corner, const Chunking& chunking) {
  StoredChunk fetched;
  const std::vector<hsize_t> offset = toExtent(corner);
  hsize_t size = 0;
  // Some releases call a missing chunk an error. If it is a real one, reading the fill value will meet it again.
  if (H5Dget_chunk_storage_size(dataset, offset.data(), &size) < 0 || size == 0) return fetched;
  if (size > file.size()) throwDamagedChunk();
  fetched.bytes.resize(size);
  check(H5Dread_chunk(dataset, H5P_DEFAULT, offset.data(), &fetched.skippedFilters, fetched.bytes.data()));
  const unsigned checksumBit = (chunking.shuffle ? 2U : 1U) << (chunking.level >= 0 ? 1U : 0U);
  if (chunking.checksummed && (fetched.skippedFilters & checksumBit) == 0) removeChecksum(fetched.bytes);
  return fetched;
}

bool isDeflated(const StoredChunk& fetched, const Chunking& chunking) {
  return chunking.level >= 0 && (fetched.skippedFilters & (chunking.shuffle ? 2U : 1U)) == 0;
}

void checkStoredSize(const StoredChunk& fetched, const Chunking& chunking, std::size_t chunkBytes) {
  const std::size_t size = fetched.bytes.size();
  if (isDeflated(fetched, chunking) ? chunkBytes / kBestDeflateRatio > size : chunkBytes != size) throwDamagedChunk();
}

// After `checkStoredSize`.
void expand(const StoredChunk& fetched, const Chunking& chunking, Bytes target) {
  if (!isDeflated(fetched, chunking)) {
    std::copy(fetched.bytes.begin(), fetched.bytes.end(), target.data);
  } else if (inflateBytes({fetched.bytes.data(), fetched.bytes.size()}, target, Wrapper::kZlib) != target.size) {
    throwDamagedChunk();
  }
}

class ChunkReader {
 public:
  ChunkReader(Hdf5File& file, const ByteStore& store, const ChunkedArray& stored, DType dtype)
      : file_(file),
        store_(store),
        stored_(stored),
        dtype_(dtype),
        chunkSize_(sizeOf(stored.chunking.chunk)),
        chunkBytes_(chunkSize_ * stored.encoding.itemSize) {}

  // A chunk that is wanted whole will not be wanted again, so only the others go through the cache.
  bool read(const ChunkOverlap& overlap, const ArrayView& target, const Replacement& replacement) const {
    const auto copyFrom = [&](const std::uint8_t* items) {
      // A view has no read-only form.
      const ArrayView chunk = rowMajorView(const_cast<std::uint8_t*>(items), dtype_, stored_.chunking.chunk);
      return copyRegion(target, regionOf(chunk, overlap.inChunk, overlap.shape), replacement);
    };
    if (overlap.shape == extentAt(overlap.corner)) {
      std::optional<Scratch> scratch;
      decode(overlap.corner, [&] { return scratch.emplace(chunkBytes_).data(); });
      return copyFrom(scratch.value().data());
    }
    const auto cached =
        file_.cache().get({stored_.dataset, overlap.corner}, chunkBytes_, [&](ChunkCache::Chunk& chunk) {
          decode(overlap.corner, [&] {
            chunk.resize(chunkBytes_);
            return chunk.data();
          });
        });
    return copyFrom(cached->data());
  }

 private:
  void call(const std::function<void(hid_t)>& calls) const {
    callOnLibraryLane([&] { file_.use(store_, [&] { calls(file_.dataset(stored_.dataset)); }); });
  }

  [[nodiscard]] std::shared_ptr<const StoredChunk> storedAt(const Shape& corner) const {
    if (auto held = file_.heldChunk({stored_.dataset, corner})) return held;
    auto fetched = std::make_shared<StoredChunk>();
    call([&](hid_t dataset) { *fetched = fetch(file_, dataset, corner, stored_.chunking); });
    return fetched;
  }

  // For a chunk that was never written: only HDF5 knows its fill value.
  void readFill(const Shape& start, const ArrayView& target) const {
    Scratch scratch(target.size() * stored_.encoding.itemSize);
    call([&](hid_t dataset) {
      const Handle space(H5Dget_space(dataset));
      const std::vector<hsize_t> count = toExtent(target.shape);
      check(H5Sselect_hyperslab(space, H5S_SELECT_SET, toExtent(start).data(), nullptr, count.data(), nullptr));
      const Handle memorySpace(H5Screate_simple(static_cast<int>(count.size()), count.data(), nullptr));
      // HDF5 leaves missing chunks untouched if the dataset has no fill value.
      std::fill_n(scratch.data(), target.size() * stored_.encoding.itemSize, 0);
      check(H5Dread(dataset, Handle(H5Dget_type(dataset)), memorySpace, space, H5P_DEFAULT, scratch.data()));
    });
    decodeInPlace(scratch.data(), target.size(), stored_.encoding, dtype_);
    copyRegion(target, rowMajorView(scratch.data(), dtype_, target.shape), {});
  }

  // The part of a chunk that lies inside the array.
  [[nodiscard]] Shape extentAt(const Shape& corner) const {
    Shape extent = stored_.chunking.chunk;
    for (std::size_t axis = 0; axis < extent.size(); ++axis) {
      extent[axis] = std::min(extent[axis], stored_.shape[axis] - corner[axis]);
    }
    return extent;
  }

  // Asks `allocate` for the chunk's memory only once its stored size has been found plausible.
  void decode(const Shape& corner, const std::function<std::uint8_t*()>& allocate) const {
    const Chunking& chunking = stored_.chunking;
    const auto chunkAsStored = storedAt(corner);
    const StoredChunk& fetched = *chunkAsStored;
    if (fetched.bytes.empty()) {
      const ArrayView chunk = rowMajorView(allocate(), dtype_, chunking.chunk);
      readFill(corner, regionOf(chunk, Shape(corner.size(), 0), extentAt(corner)));
      return;
    }
    const bool shuffled = chunking.shuffle && (fetched.skippedFilters & 1U) == 0 && stored_.encoding.itemSize > 1;
    checkStoredSize(fetched, chunking, chunkBytes_);
    std::uint8_t* const items = allocate();
    Scratch planes(shuffled ? chunkBytes_ : 0);
    std::uint8_t* const inflated = shuffled ? planes.data() : items;
    expand(fetched, chunking, {inflated, chunkBytes_});
    if (shuffled) unshuffleBytes(inflated, items, chunkSize_, stored_.encoding.itemSize);
    decodeInPlace(items, chunkSize_, stored_.encoding, dtype_);
  }

  Hdf5File& file_;
  const ByteStore& store_;
  const ChunkedArray& stored_;
  DType dtype_;
  std::size_t chunkSize_;
  std::size_t chunkBytes_;
};

}  // namespace

bool readChunked(Hdf5File& file, const ByteStore& store, const ChunkedArray& stored, const Shape& start,
                 const ArrayView& target, const Replacement& replacement) {
  stored.encoding.requireFor(target.dtype);
  requireRegion(stored.shape, start, target.shape);
  const ChunkReader reader(file, store, stored, target.dtype);
  const ChunkGrid grid(stored.chunking.chunk, start, target.shape);
  std::atomic<bool> clash = false;
  parallelFor(grid.size(), [&](std::size_t index) {
    const ChunkOverlap overlap = grid[index];
    if (reader.read(overlap, regionOf(target, overlap.inRegion, overlap.shape), replacement)) clash = true;
  });
  return clash;
}

std::optional<StoredChunks> fetchAllIfSmall(const Hdf5File& file, const std::vector<ChunkedArray>& arrays) {
  if (file.size() > kOpenFileBytes) return std::nullopt;
  StoredChunks chunks;
  // Counted as well, since chunks may be tiny, or share their bytes.
  std::size_t bytes = 0;
  try {
    for (const ChunkedArray& array : arrays) {
      const ChunkGrid grid(array.chunking.chunk, Shape(array.shape.size(), 0), array.shape);
      for (std::size_t index = 0; index < grid.size(); ++index) {
        const Shape corner = grid[index].corner;
        StoredChunk chunk = fetch(file, file.dataset(array.dataset), corner, array.chunking);
        bytes += chunk.bytes.size() + kHeldChunkOverhead;
        if (chunk.bytes.empty() || bytes > kOpenFileBytes) return std::nullopt;
        chunks.emplace(ChunkCache::Key(array.dataset, corner), std::move(chunk));
      }
    }
  } catch (const Error&) {
    // Damage is reported to whoever reads that chunk, so that the rest of the file can still be had.
    return std::nullopt;
  }
  return chunks;
}

void checkChunkSizes(const Hdf5File& file, hid_t dataset, const Shape& shape, const Chunking& chunking,
                     std::size_t itemSize) {
  const std::size_t chunkBytes = sizeOf(chunking.chunk) * itemSize;
  const ChunkGrid grid(chunking.chunk, Shape(shape.size(), 0), shape);
  for (std::size_t index = 0; index < grid.size(); ++index) {
    const StoredChunk fetched = fetch(file, dataset, grid[index].corner, chunking);
    if (fetched.bytes.empty()) continue;
    checkStoredSize(fetched, chunking, chunkBytes);
    Scratch scratch(chunkBytes);
    expand(fetched, chunking, {scratch.data(), chunkBytes});
  }
}

EncodedChunks encodeChunks(const Chunking& chunking, const Shape& start, const ArrayView& source,
                           const Replacement& replacement) {
  const ChunkGrid grid(chunking.chunk, start, source.shape);
  const std::size_t count = sizeOf(chunking.chunk);
  const std::size_t size = itemSize(source.dtype);
  const std::size_t planeCount = chunking.shuffle ? size : 1;
  EncodedChunks encoded{std::vector<EncodedChunks::Chunk>(grid.size())};
  std::atomic<bool> clash = false;
  parallelFor(grid.size(), [&](std::size_t index) {
    const ChunkOverlap overlap = grid[index];
    Scratch items(count * size);
    if (overlap.shape != chunking.chunk) std::fill_n(items.data(), count * size, 0);
    const ArrayView part =
        regionOf(rowMajorView(items.data(), source.dtype, chunking.chunk), overlap.inChunk, overlap.shape);
    if (copyRegion(part, regionOf(source, overlap.inRegion, overlap.shape), replacement)) clash = true;
    Scratch planes(planeCount > 1 ? count * size : 0);
    if (planeCount > 1) shuffleBytes(items.data(), planes.data(), count, size);
    Scratch output(deflatedBound(count * size));
    const std::size_t length = deflateBytes({(planeCount > 1 ? planes : items).data(), count * size}, output.data(),
                                            {Wrapper::kZlib, planeCount, chunking.level});
    encoded.chunks[index] = {overlap.corner, {output.data(), output.data() + length}};
  });
  encoded.clash = clash;
  return encoded;
}

void storeChunks(const Hdf5File& file, std::size_t dataset, const EncodedChunks& encoded) {
  for (const auto& [corner, bytes] : encoded.chunks) {
    file.throwIfStoreFailed();
    check(H5Dwrite_chunk(file.dataset(dataset), H5P_DEFAULT, 0, toExtent(corner).data(), bytes.size(), bytes.data()));
  }
}

}  // namespace starplate::hds
