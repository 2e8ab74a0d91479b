#pragma once

#include "runtime/array_view.h"

// Each takes arrays of one shape and any strides.
namespace starplate {

// Converts between dtypes, cutting fractions towards zero. Throws if an integer type cannot hold a value.
void copyArray(const ArrayView& target, const ArrayView& source);

// target = source * factor + offset, computed in double precision. The target holds floats, and may be the source.
void scaleArray(const ArrayView& target, const ArrayView& source, double factor, double offset);

// Compares by value, whatever the dtypes. NaN equals NaN.
bool arraysEqual(const ArrayView& first, const ArrayView& second);

}  // namespace starplate
