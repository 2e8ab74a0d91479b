#pragma once

#include <cstddef>

#include "runtime/array_view.h"

namespace starplate::fits {

// The standard deviation of a tile's noise, or 0 if it has none to measure. NaN is skipped; there is no infinity.
// As in cfitsio, it is the least of three estimates, from the median size of differences of order 2, 3 and 5 along
// rows.
template <class Float>
double estimateNoise(Span<const Float> pixels, std::size_t rowLength);

}  // namespace starplate::fits
