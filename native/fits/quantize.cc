#include "fits/quantize.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "fits/noise.h"
#include "kernels/dispatch.h"

namespace starplate::fits {
namespace {

constexpr std::size_t kRandomCount = 10000;
// cfitsio's mark for an exact zero. The standard's text gives the integer below it; neither is ever a measured value.
constexpr std::int32_t kQuantizedZero = kQuantizedNan + 2;
constexpr double kLeastOrdinary = kQuantizedNan + 12.0;
constexpr double kMostSteps = std::numeric_limits<std::int32_t>::max() - 16.0;

using Randoms = std::array<float, kRandomCount>;

// The standard's Park-Miller sequence.
const Randoms& randoms() {
  static const Randoms table = [] {
    constexpr std::uint64_t kModulus = 2147483647;
    Randoms values{};
    std::uint64_t state = 1;
    for (float& value : values) {
      state = state * 16807 % kModulus;
      value = static_cast<float>(static_cast<double>(state) / kModulus);
    }
    return values;
  }();
  return table;
}

// An offset of one half cancels in both directions, which is the same as no dithering.
const Randoms& halves() {
  static const Randoms table = [] {
    Randoms values{};
    values.fill(0.5F);
    return values;
  }();
  return table;
}

// Calls body(first, offsets, count) for consecutive runs of a tile's pixels, with the dither offset of each pixel.
template <class Body>
void forEachRun(std::size_t size, TileDither dither, const Body& body) {
  const Randoms& offsets = dither.method == Dither::kNone ? halves() : randoms();
  for (std::size_t first = 0, sequence = dither.sequence; first < size; ++sequence) {
    const auto skipped = static_cast<std::size_t>(offsets[sequence % kRandomCount] * 500.0);
    const std::size_t count = std::min(size - first, kRandomCount - skipped);
    body(first, offsets.data() + skipped, count);
    first += count;
  }
}

struct Extent {
  double least;
  double greatest;
  bool hasMarks;  // Whether some pixel will be stored as a reserved integer.
};

template <class Float>
Extent measure(Span<const Float> pixels, bool keepsZeros) {
  Float least = std::numeric_limits<Float>::infinity();
  Float greatest = -least;
  bool hasMarks = false;
  for (const Float value : pixels) {
    if (std::isnan(value) || (keepsZeros && value == 0)) {
      hasMarks = true;
    } else {
      least = std::min(least, value);
      greatest = std::max(greatest, value);
    }
  }
  return least <= greatest ? Extent{least, greatest, hasMarks} : Extent{0, 0, hasMarks};
}

// Counts steps up from `scaling.zero`, which no pixel is more than half a step below, and adds `base`.
template <class Float>
STARPLATE_VECTORIZED void quantizeRun(const Float* pixels, const float* offsets, std::size_t count, Scaling scaling,
                                      std::int32_t base, std::int32_t* integers) {
  for (std::size_t index = 0; index < count; ++index) {
    const double steps = (pixels[index] - scaling.zero) / scaling.scale + offsets[index] + 1;
    // Truncation rounds down only above zero, hence the extra step. Marked pixels are kept in range, and replaced
    // later.
    const double above = steps > 0 ? steps : 0;
    integers[index] = static_cast<std::int32_t>(above < kMostSteps + 8 ? above : kMostSteps + 8) - 1 + base;
  }
}

template <class Float>
STARPLATE_VECTORIZED void dequantizeRun(const std::int32_t* integers, const float* offsets, std::size_t count,
                                        Scaling scaling, Float* pixels) {
  for (std::size_t index = 0; index < count; ++index) {
    pixels[index] = static_cast<Float>((static_cast<double>(integers[index]) - offsets[index] + 0.5) * scaling.scale +
                                       scaling.zero);
  }
}

template <class Float>
STARPLATE_VECTORIZED void restoreMark(const std::int32_t* integers, std::int32_t mark, Float value,
                                      Span<Float> pixels) {
  for (std::size_t index = 0; index < pixels.size; ++index) {
    const Float old = pixels.data[index];
    pixels.data[index] = integers[index] == mark ? value : old;
  }
}

}  // namespace

template <class Float>
std::optional<Scaling> quantize(Span<const Float> pixels, std::size_t rowLength, double level, TileDither dither,
                                std::int32_t* integers) {
  const bool keepsZeros = dither.method == Dither::kSubtractiveKeepingZeros;
  const Extent extent = measure(pixels, keepsZeros);
  const double magnitude = std::max(-extent.least, extent.greatest);
  if (std::isinf(magnitude)) return std::nullopt;
  const double step = level > 0 ? estimateNoise(pixels, rowLength) / level : -level;
  // Beyond this many steps from zero, the rounding of doubles would be a noticeable part of a step.
  constexpr double kMostPrecise = 0x1p42;
  if (!std::isnormal(step) || (extent.greatest - extent.least) / step > kMostSteps || magnitude / step > kMostPrecise ||
      magnitude + step > std::numeric_limits<Float>::max()) {
    return std::nullopt;
  }
  // A whole number of steps from zero, so that quantizing again without dither changes nothing.
  const Scaling fromLeast{step, std::round(extent.least / step) * step};
  // Next to the reserved integers, a mark among ordinary pixels is a small difference, which RICE_1 codes briefly.
  const double base = extent.hasMarks ? kLeastOrdinary : 0;
  const Scaling scaling{step, fromLeast.zero - base * step};
  if (!std::isfinite(2 * scaling.zero)) return std::nullopt;

  forEachRun(pixels.size, dither, [&](std::size_t first, const float* offsets, std::size_t count) {
    quantizeRun(pixels.data + first, offsets, count, fromLeast, static_cast<std::int32_t>(base), integers + first);
  });
  for (std::size_t index = 0; extent.hasMarks && index < pixels.size; ++index) {
    if (std::isnan(pixels[index])) integers[index] = kQuantizedNan;
    if (keepsZeros && pixels[index] == 0) integers[index] = kQuantizedZero;
  }
  return scaling;
}

template <class Float>
void dequantize(const std::int32_t* integers, Scaling scaling, TileDither dither, std::optional<std::int64_t> blank,
                Span<Float> pixels) {
  forEachRun(pixels.size, dither, [&](std::size_t first, const float* offsets, std::size_t count) {
    dequantizeRun(integers + first, offsets, count, scaling, pixels.data + first);
  });
  if (dither.method == Dither::kSubtractiveKeepingZeros) {
    restoreMark(integers, kQuantizedZero, Float{0}, pixels);
    restoreMark(integers, kQuantizedZero - 1, Float{0}, pixels);
  }
  if (blank && *blank == static_cast<std::int32_t>(*blank)) {
    restoreMark(integers, static_cast<std::int32_t>(*blank), std::numeric_limits<Float>::quiet_NaN(), pixels);
  }
}

template std::optional<Scaling> quantize(Span<const float>, std::size_t, double, TileDither, std::int32_t*);
template std::optional<Scaling> quantize(Span<const double>, std::size_t, double, TileDither, std::int32_t*);
template void dequantize(const std::int32_t*, Scaling, TileDither, std::optional<std::int64_t>, Span<float>);
template void dequantize(const std::int32_t*, Scaling, TileDither, std::optional<std::int64_t>, Span<double>);

}  // namespace starplate::fits
