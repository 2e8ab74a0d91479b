#pragma once

#include <algorithm>
#include <cstddef>

#include "runtime/array_view.h"
#include "runtime/thread_pool.h"

// What the kernels of all fields share.
namespace starplate {

// Points, and room for a value at each.
struct PointValues {
  Span<double> x;
  Span<double> y;
  Span<double> values;
};

// A 2-d float array whose rows are contiguous, and the coordinates of its first pixel.
struct PixelGrid {
  ArrayView pixels;
  double startY = 0;
  double startX = 0;
};

// Calls body(begin, end) for parallel runs of `count` items, each item costing about `cost` simple steps.
template <class Body>
void forEachRun(std::size_t count, std::size_t cost, const Body& body) {
  constexpr std::size_t kRunCost = std::size_t{1} << 18;
  const std::size_t length = std::max<std::size_t>(1, kRunCost / std::max<std::size_t>(1, cost));
  if (count <= length) return body(0, count);
  parallelFor((count + length - 1) / length,
              [&](std::size_t run) { body(run * length, std::min(count, (run + 1) * length)); });
}

// Calls body(pointer) with the first pixel of a row, as a float or a double.
template <class Body>
void withRow(const PixelGrid& grid, std::size_t row, const Body& body) {
  if (grid.pixels.dtype == DType::kFloat32) return body(grid.pixels.row<float>(row));
  body(grid.pixels.row<double>(row));
}

}  // namespace starplate
