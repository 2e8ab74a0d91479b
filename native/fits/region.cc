#include "fits/region.h"

#include <algorithm>
#include <functional>
#include <numeric>
#include <utility>

namespace starplate::fits {

std::size_t Region::size() const {
  return std::accumulate(shape.begin(), shape.end(), std::size_t{1}, std::multiplies<>());
}

Region Region::intersection(const Region& other) const {
  Region common = *this;
  for (std::size_t axis = 0; axis < shape.size(); ++axis) {
    const std::size_t stop = std::min(start[axis] + shape[axis], other.start[axis] + other.shape[axis]);
    common.start[axis] = std::max(start[axis], other.start[axis]);
    common.shape[axis] = stop - std::min(stop, common.start[axis]);
  }
  return common;
}

TileGrid::TileGrid(Sizes shape, Sizes tileShape) : shape_(std::move(shape)), tileShape_(std::move(tileShape)) {
  if (shape_.size() != tileShape_.size() || Region{{}, shape_}.size() == 0 || fullTileSize() == 0) {
    throw Error(code::kInternal, "the tiles do not fit the array");
  }
  for (std::size_t axis = 0; axis < shape_.size(); ++axis) {
    counts_.push_back((shape_[axis] + tileShape_[axis] - 1) / tileShape_[axis]);
  }
}

std::size_t TileGrid::count() const {
  return Region{{}, counts_}.size();
}

Region TileGrid::tile(std::size_t index) const {
  Region region{shape_, shape_};
  for (std::size_t axis = shape_.size(); axis-- > 0;) {
    region.start[axis] = index % counts_[axis] * tileShape_[axis];
    region.shape[axis] = std::min(tileShape_[axis], shape_[axis] - region.start[axis]);
    index /= counts_[axis];
  }
  return region;
}

ArrayView viewOf(const ArrayView& array, const Sizes& origin, const Region& region) {
  std::ptrdiff_t offset = 0;
  for (std::size_t axis = 0; axis < origin.size(); ++axis) {
    offset += static_cast<std::ptrdiff_t>(region.start[axis] - origin[axis]) * array.stride[axis];
  }
  return {array.data + offset * static_cast<std::ptrdiff_t>(itemSize(array.dtype)), array.dtype, region.shape,
          array.stride};
}

bool isRowMajor(const ArrayView& array) {
  std::ptrdiff_t step = 1;
  for (std::size_t axis = array.shape.size(); axis-- > 0;) {
    if (array.shape[axis] != 1 && array.stride[axis] != step) return false;
    step *= static_cast<std::ptrdiff_t>(array.shape[axis]);
  }
  return true;
}

}  // namespace starplate::fits
