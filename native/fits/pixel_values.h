#pragma once

#include <cstddef>

#include "fits/storage.h"

// Between the numbers that a file holds and the values that they stand for. Arrays here are contiguous.
namespace starplate::fits {

struct Items {
  void* data = nullptr;
  DType dtype = DType::kUint8;
  std::size_t count = 0;
};

// Inverts the top bit of each integer. The target may be the source.
void flipSigns(const Items& source, void* target);

// Undoes quantization, scaling and offsets, and marks undefined pixels. `decoded` may be `pixels` itself if it has
// the stored type and `pixels` has that type's size and kind.
void toPixelValues(const Items& decoded, const Storage& storage, const TileRecord& tile, const Items& pixels);

}  // namespace starplate::fits
