#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "hds/encoding.h"
#include "runtime/array_view.h"

namespace starplate::hds {

using Shape = std::vector<std::size_t>;

std::size_t sizeOf(const Shape& shape);

// Throws unless the region of `shape` at `start` lies within `whole`.
void requireRegion(const Shape& whole, const Shape& start, const Shape& shape);

ArrayView regionOf(const ArrayView& array, const Shape& start, const Shape& shape);

// The same elements in the same order, in as few and as long rows as the strides allow.
ArrayView withLongestRows(const ArrayView& array);

// Up to `count` elements from the one at row-major `position`, ending with its row.
Run runAt(const ArrayView& array, std::size_t position, std::size_t count);

// As `copyRun`, for arrays of one shape, on this thread.
bool copyRegion(const ArrayView& target, const ArrayView& source, const Replacement& replacement);

// Where a region meets one chunk of an array.
struct ChunkOverlap {
  Shape corner;    // The chunk's first index in the array.
  Shape inChunk;   // The overlap's first index in the chunk,
  Shape inRegion;  // and in the region.
  Shape shape;
};

// The chunks that a region touches, in row-major order.
class ChunkGrid {
 public:
  ChunkGrid(Shape chunk, Shape start, Shape shape);
  [[nodiscard]] std::size_t size() const { return sizeOf(counts_); }
  ChunkOverlap operator[](std::size_t index) const;

 private:
  Shape chunk_;
  Shape start_;
  Shape shape_;
  Shape counts_;
};

// At least `size` bytes with arbitrary contents, kept from one call to the next unless they are many.
class Scratch {
 public:
  explicit Scratch(std::size_t size);
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  Scratch(Scratch&&) = delete;
  Scratch& operator=(Scratch&&) = delete;
  ~Scratch();

  std::uint8_t* data() { return bytes_.data(); }

 private:
  std::vector<std::uint8_t> bytes_;
};

}  // namespace starplate::hds
