#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

#include "runtime/array_view.h"

// Each reduces one band of any strides. They are serial: the caller keeps several bands in flight.
namespace starplate {

// A pixel is undefined if it is NaN or equals `blank`, an array of one element in the values' dtype.
struct Pixels {
  ArrayView values;
  std::optional<ArrayView> blank;
};

struct Moments {
  std::size_t finite = 0;
  std::size_t infinite = 0;
  double min = std::numeric_limits<double>::infinity();
  double max = -std::numeric_limits<double>::infinity();
  double mean = 0;
  double deviation = 0;  // The root mean square about the mean.
};

// Of the finite pixels.
Moments measureMoments(const Pixels& pixels);

// For each bit of a mask of shape (y, x, elements), numbered as in mask_bits.h, the pixels in which it is set.
std::vector<std::size_t> countBits(const ArrayView& mask);

struct Tolerance {
  double absolute;
  double relative;  // To the larger of the two magnitudes.
};

struct Mismatch {
  std::size_t count = 0;
  std::size_t first = 0;  // In row-major order.
  double largest = 0;     // Among the pairs in which both are defined.
};

// Compares by value, and integers exactly. An undefined pixel equals only another.
Mismatch comparePixels(const Pixels& first, const Pixels& second, Tolerance tolerance);

// Pixel (y, x) of a band falls in bin ((y + skipY) / factor, (x + skipX) / factor).
struct Binning {
  std::size_t factor;
  std::size_t skipY;
  std::size_t skipX;
};

// Adds each finite pixel, and a count of one, to its bin. `bins` is float64 of shape (y, x, 2).
void binPixels(const ArrayView& bins, const Pixels& pixels, Binning binning);

// Sets in each bin every bit that one of its pixels has. Both arrays are uint16.
void binFlags(const ArrayView& bins, const ArrayView& flags, Binning binning);

}  // namespace starplate
