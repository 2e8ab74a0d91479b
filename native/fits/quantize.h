#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>

#include "runtime/array_view.h"

// Floats stored as scaled integers, with the subtractive dithering of the FITS standard.
namespace starplate::fits {

enum class Dither : std::uint8_t { kNone, kSubtractive, kSubtractiveKeepingZeros };

// The integer that `quantize` stores for NaN.
inline constexpr std::int32_t kQuantizedNan = std::numeric_limits<std::int32_t>::min();

struct TileDither {
  Dither method = Dither::kNone;
  std::size_t sequence = 0;  // The tile's index from 0, plus ZDITHER0 - 1.
};

struct Scaling {
  double scale = 1;
  double zero = 0;
};

// A positive `level` divides the tile's noise to give the step; a negative one is the step.
// Returns nothing if integers cannot hold every pixel to half a step, or there is no noise to derive a step from.
template <class Float>
std::optional<Scaling> quantize(Span<const Float> pixels, std::size_t rowLength, double level, TileDither dither,
                                std::int32_t* integers);

template <class Float>
void dequantize(const std::int32_t* integers, Scaling scaling, TileDither dither, std::optional<std::int64_t> blank,
                Span<Float> pixels);

}  // namespace starplate::fits
