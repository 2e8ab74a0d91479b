#pragma once

#include <algorithm>
#include <cstddef>

#include "runtime/array_view.h"
#include "runtime/thread_pool.h"

namespace starplate {

// Calls body(row) for each of `rowCount` rows, in parallel batches large enough to be worth a thread.
template <class Body>
void forEachRow(std::size_t rowCount, std::size_t rowLength, const Body& body) {
  if (rowLength == 0) return;
  constexpr std::size_t kBatchElements = std::size_t{1} << 18;
  const std::size_t batch = std::max<std::size_t>(1, kBatchElements / rowLength);
  parallelFor((rowCount + batch - 1) / batch, [&](std::size_t index) {
    for (std::size_t row = index * batch; row < std::min(rowCount, (index + 1) * batch); ++row) body(row);
  });
}

template <class Body>
void forEachRow(const ArrayView& array, const Body& body) {
  forEachRow(array.rowCount(), array.rowLength(), body);
}

inline void requireSameShape(const ArrayView& first, const ArrayView& second) {
  if (first.shape != second.shape) throw Error(code::kInvalidValue, "the arrays differ in shape");
}

}  // namespace starplate
