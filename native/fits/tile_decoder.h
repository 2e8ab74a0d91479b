#pragma once

#include "fits/pixel_values.h"
#include "fits/scratch.h"
#include "fits/storage.h"
#include "kernels/deflate.h"

namespace starplate::fits {

// Turns the bytes of one tile after another into pixels, reusing its working memory. For one thread at a time.
class TileDecoder {
 public:
  explicit TileDecoder(const Storage& storage) : storage_(&storage) {}

  void decode(ConstBytes bytes, const TileRecord& tile, const Items& pixels);

 private:
  Items expand(ConstBytes bytes, TileColumn column, const Items& pixels);
  ConstBytes inflate(ConstBytes bytes, std::size_t count);
  [[nodiscard]] DType typeOfItems(std::size_t bytes, std::size_t count, TileColumn column) const;
  Items placeFor(DType dtype, const Items& pixels);
  Items fromBigEndian(ConstBytes bytes, DType dtype, const Items& pixels);

  const Storage* storage_;
  Scratch inflated_;
  Scratch decoded_;
};

}  // namespace starplate::fits
