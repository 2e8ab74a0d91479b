#pragma once

#include <cstddef>
#include <vector>

#include "runtime/array_view.h"

// The geometry of tiles. Axes run slowest first, so row-major order is the order of a FITS file.
namespace starplate::fits {

using Sizes = std::vector<std::size_t>;

struct Region {
  Sizes start;
  Sizes shape;

  [[nodiscard]] std::size_t size() const;
  [[nodiscard]] Region intersection(const Region& other) const;
};

// An array cut into tiles, of which the last along each axis may be short.
class TileGrid {
 public:
  TileGrid(Sizes shape, Sizes tileShape);

  [[nodiscard]] std::size_t count() const;
  [[nodiscard]] std::size_t fullTileSize() const { return Region{{}, tileShape_}.size(); }
  [[nodiscard]] Region tile(std::size_t index) const;

 private:
  Sizes shape_;
  Sizes tileShape_;
  Sizes counts_;
};

// The part of `array` that `region` covers, when the array's first element lies at `origin`.
ArrayView viewOf(const ArrayView& array, const Sizes& origin, const Region& region);

bool isRowMajor(const ArrayView& array);

}  // namespace starplate::fits
