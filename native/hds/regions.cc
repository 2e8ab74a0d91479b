#include "hds/regions.h"

#include <algorithm>
#include <functional>
#include <numeric>
#include <utility>

namespace starplate::hds {
namespace {

constexpr std::size_t kLargestKeptScratch = std::size_t{2} << 20;
constexpr std::size_t kKeptScratches = 4;

std::vector<std::vector<std::uint8_t>>& spareScratches() {
  thread_local std::vector<std::vector<std::uint8_t>> spares;
  return spares;
}

}  // namespace

std::size_t sizeOf(const Shape& shape) {
  return std::accumulate(shape.begin(), shape.end(), std::size_t{1}, std::multiplies<>());
}

void requireRegion(const Shape& whole, const Shape& start, const Shape& shape) {
  bool inside = start.size() == whole.size() && shape.size() == whole.size();
  for (std::size_t axis = 0; inside && axis < whole.size(); ++axis) {
    inside = shape[axis] > 0 && start[axis] + shape[axis] <= whole[axis];
  }
  if (!inside) throw Error(code::kInternal, "the region lies outside the stored array");
}

ArrayView regionOf(const ArrayView& array, const Shape& start, const Shape& shape) {
  std::ptrdiff_t offset = 0;
  for (std::size_t axis = 0; axis < start.size(); ++axis) {
    offset += static_cast<std::ptrdiff_t>(start[axis]) * array.stride[axis];
  }
  return {array.data + offset * static_cast<std::ptrdiff_t>(itemSize(array.dtype)), array.dtype, shape, array.stride};
}

ArrayView withLongestRows(const ArrayView& array) {
  ArrayView merged{array.data, array.dtype, {}, {}};
  for (std::size_t axis = 0; axis < array.shape.size(); ++axis) {
    const std::size_t length = array.shape[axis];
    if (length == 1) continue;
    if (!merged.shape.empty() && merged.stride.back() == array.stride[axis] * static_cast<std::ptrdiff_t>(length)) {
      merged.shape.back() *= length;
      merged.stride.back() = array.stride[axis];
    } else {
      merged.shape.push_back(length);
      merged.stride.push_back(array.stride[axis]);
    }
  }
  return merged;
}

Run runAt(const ArrayView& array, std::size_t position, std::size_t count) {
  const std::size_t column = position % array.rowLength();
  const std::ptrdiff_t skipped = static_cast<std::ptrdiff_t>(column * itemSize(array.dtype)) * array.rowStep();
  return {array.row<std::uint8_t>(position / array.rowLength()) + skipped, array.rowStep(),
          std::min(count, array.rowLength() - column), array.dtype};
}

bool copyRegion(const ArrayView& target, const ArrayView& source, const Replacement& replacement) {
  const ArrayView to = withLongestRows(target);
  const ArrayView from = withLongestRows(source);
  const std::size_t length = std::min(to.rowLength(), from.rowLength());
  bool clash = false;
  for (std::size_t position = 0, size = to.size(); position < size; position += length) {
    clash |= copyRun(runAt(to, position, length), runAt(from, position, length), replacement);
  }
  return clash;
}

ChunkGrid::ChunkGrid(Shape chunk, Shape start, Shape shape)
    : chunk_(std::move(chunk)), start_(std::move(start)), shape_(std::move(shape)) {
  if (chunk_.size() != shape_.size() || sizeOf(chunk_) == 0) throw Error(code::kInternal, "impossible chunks");
  for (std::size_t axis = 0; axis < shape_.size(); ++axis) {
    counts_.push_back((start_[axis] + shape_[axis] - 1) / chunk_[axis] - start_[axis] / chunk_[axis] + 1);
  }
}

ChunkOverlap ChunkGrid::operator[](std::size_t index) const {
  ChunkOverlap overlap{shape_, shape_, shape_, shape_};
  for (std::size_t axis = shape_.size(); axis-- > 0; index /= counts_[axis]) {
    const std::size_t corner = (start_[axis] / chunk_[axis] + index % counts_[axis]) * chunk_[axis];
    const std::size_t first = std::max(corner, start_[axis]);
    overlap.corner[axis] = corner;
    overlap.inChunk[axis] = first - corner;
    overlap.inRegion[axis] = first - start_[axis];
    overlap.shape[axis] = std::min(corner + chunk_[axis], start_[axis] + shape_[axis]) - first;
  }
  return overlap;
}

Scratch::Scratch(std::size_t size) {
  auto& spares = spareScratches();
  spares.reserve(kKeptScratches);
  if (!spares.empty()) {
    bytes_ = std::move(spares.back());
    spares.pop_back();
  }
  if (bytes_.size() < size) bytes_ = std::vector<std::uint8_t>(size);
}

Scratch::~Scratch() {
  auto& spares = spareScratches();
  if (bytes_.size() <= kLargestKeptScratch && spares.size() < kKeptScratches) spares.push_back(std::move(bytes_));
}

}  // namespace starplate::hds
