#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "hds/encoding.h"
#include "hds/hdf5_file.h"
#include "hds/regions.h"
#include "runtime/byte_store.h"

// Chunked datasets. HDF5 only fetches and stores the chunks; they are shuffled and deflated on the pool.
namespace starplate::hds {

struct Chunking {
  Shape chunk;  // Empty for a dataset that is not chunked.
  bool shuffle = false;
  int level = -1;            // Of deflate, or -1 without it.
  bool checksummed = false;  // With Fletcher-32. The filters apply in this order, and there are no others.
};

struct ChunkedArray {
  std::size_t dataset = 0;  // Its number in the file.
  Shape shape;
  Encoding encoding;
  Chunking chunking;
};

// For a thread of the pool. The result is that of `copyRun`.
bool readChunked(Hdf5File& file, const ByteStore& store, const ChunkedArray& stored, const Shape& start,
                 const ArrayView& target, const Replacement& replacement);

// Every chunk of the arrays, if all are there and sound, and take less memory than the open file does. For Lane::kHdf5.
std::optional<StoredChunks> fetchAllIfSmall(const Hdf5File& file, const std::vector<ChunkedArray>& arrays);

// Must precede H5Dread, which reads past the end of a chunk that is shorter than it should be. For Lane::kHdf5.
void checkChunkSizes(const Hdf5File& file, hid_t dataset, const Shape& shape, const Chunking& chunking,
                     std::size_t itemSize);

struct EncodedChunks {
  struct Chunk {
    Shape corner;
    std::vector<std::uint8_t> bytes;
  };
  std::vector<Chunk> chunks;
  bool clash = false;
};

// `source` is the region at `start`, and is made of whole chunks but for the array's far edges. Makes no HDF5 call.
EncodedChunks encodeChunks(const Chunking& chunking, const Shape& start, const ArrayView& source,
                           const Replacement& replacement);

// For Lane::kHdf5, within `Hdf5File::use`.
void storeChunks(const Hdf5File& file, std::size_t dataset, const EncodedChunks& encoded);

}  // namespace starplate::hds
