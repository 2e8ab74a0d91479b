#pragma once

#include <cstddef>

#include "runtime/array_view.h"

// The pixel loops of NDF arrays. Arrays may have any strides, and bad values are Starlink's.
namespace starplate::hds {

// target = stored * scale + zero. What the target's type cannot hold becomes bad, and so does a bad stored value if
// `mayBeBad`.
void expandScaled(const ArrayView& target, const ArrayView& stored, double scale, double zero, bool mayBeBad);

// One of the vectors of a DELTA array: the part of it that is at hand, and where in that part each line starts.
struct DeltaVector {
  ArrayView items;
  Span<double> starts;
};

// Each row of `target` gets one line of the array, without its first `skipped` elements.
void expandDelta(const ArrayView& target, std::size_t skipped, const DeltaVector& codes, const DeltaVector& values,
                 const DeltaVector& repeats);

// Sets `target` to the one element of `fill` wherever `quality` has any of `bits`.
void fillWhereFlagged(const ArrayView& target, const ArrayView& quality, unsigned bits, const ArrayView& fill);

}  // namespace starplate::hds
