#pragma once

#include <cstdint>

#include "hds/encoding.h"
#include "hds/regions.h"
#include "runtime/byte_store.h"

// Regions of row-major arrays that lie in one piece in a file, moved without HDF5. Results are those of `copyRun`.
namespace starplate::hds {

struct ContiguousArray {
  std::uint64_t offset = 0;
  Shape shape;
  Encoding encoding;
};

bool readContiguous(const ByteStore& store, const ContiguousArray& stored, const Shape& start, const ArrayView& target,
                    const Replacement& replacement);

// The elements are stored as they are in memory.
bool writeContiguous(const ByteStore& store, const ContiguousArray& stored, const Shape& start, const ArrayView& source,
                     const Replacement& replacement);

}  // namespace starplate::hds
