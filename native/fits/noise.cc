#include "fits/noise.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <type_traits>
#include <vector>

#include "fits/scratch.h"
#include "kernels/dispatch.h"

namespace starplate::fits {
namespace {

// Differences are taken between every other pixel, so that the widest spans nine.
constexpr std::size_t kReach = 4;
constexpr std::size_t kSpan = 2 * kReach + 1;
// The standard deviation of Gaussian noise, in units of the median size of each kind of difference.
constexpr std::array<double, 3> kSigmaPerMedian{1.0483579, 0.6052697, 0.1772048};

// Floats that are not negative sort as their bits do.
template <class Float>
using Bits = std::conditional_t<sizeof(Float) == 4, std::int32_t, std::int64_t>;

template <class To, class From>
To bitCast(From from) {
  To to = 0;
  std::memcpy(&to, &from, sizeof to);
  return to;
}

// Finds the value of a given rank one bit at a time. Counting has no branches and vectorizes, so that thirty passes
// take less time than one partition.
template <class Key>
STARPLATE_VECTORIZED Key valueOfRank(const Key* keys, std::size_t count, std::size_t rank) {
  Key found = 0;
  for (Key bit = Key{1} << (8 * sizeof(Key) - 2); bit != 0; bit >>= 1) {
    const Key trial = found | bit;
    std::make_unsigned_t<Key> below = 0;
    for (std::size_t index = 0; index < count; ++index) below += keys[index] < trial ? 1 : 0;
    if (below <= rank) found = trial;
  }
  return found;
}

// Fills `sizes` with `count` differences of each order in turn. Where the pixels are flat, as in a saturated or padded
// area, a difference says nothing about noise: it gets a key above all others. Returns how many of each order remain.
template <class Float>
STARPLATE_VECTORIZED std::array<std::size_t, 3> takeDifferences(const Float* row, std::size_t count,
                                                                Bits<Float>* sizes) {
  using Key = Bits<Float>;
  constexpr auto kIgnored = static_cast<Key>(~std::make_unsigned_t<Key>{0} >> 1);
  Key flatThrees = 0;
  Key flatFives = 0;
#pragma GCC ivdep
  for (std::size_t index = 0; index < count; ++index) {
    const Float* const at = row + index + kReach;
    const Key flatThree = static_cast<Key>(at[0] == at[1]) & static_cast<Key>(at[0] == at[2]);
    const Key flatFive = flatThree & static_cast<Key>(at[0] == at[-1]) & static_cast<Key>(at[0] == at[-2]);
    sizes[index] = bitCast<Key>(std::abs(at[0] - at[2])) | (-flatThree & kIgnored);
    sizes[count + index] = bitCast<Key>(std::abs(2 * at[0] - at[-2] - at[2])) | (-flatFive & kIgnored);
    sizes[2 * count + index] =
        bitCast<Key>(std::abs(6 * at[0] - 4 * at[-2] - 4 * at[2] + at[-4] + at[4])) | (-flatFive & kIgnored);
    flatThrees += flatThree;
    flatFives += flatFive;
  }
  const std::size_t wide = count - static_cast<std::size_t>(flatFives);
  return {count - static_cast<std::size_t>(flatThrees), wide, wide};
}

double median(std::vector<double>& values) {
  if (values.empty()) return 0;
  std::sort(values.begin(), values.end());
  return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

}  // namespace

template <class Float>
double estimateNoise(Span<const Float> pixels, std::size_t rowLength) {
  if (rowLength < kSpan) rowLength = pixels.size;
  Scratch rowMemory;
  Scratch sizeMemory;
  auto* const row = rowMemory.reserve<Float>(rowLength);
  auto* const sizes = sizeMemory.reserve<Bits<Float>>(3 * rowLength);
  std::array<std::vector<double>, 3> rowMedians;
  for (const Float* first = pixels.begin(); first != pixels.end(); first += rowLength) {
    const auto defined = static_cast<std::size_t>(
        std::copy_if(first, first + rowLength, row, [](Float value) { return !std::isnan(value); }) - row);
    if (defined < kSpan) continue;
    const std::size_t count = defined - 2 * kReach;
    const std::array<std::size_t, 3> usable = takeDifferences(row, count, sizes);
    for (std::size_t order = 0; order < usable.size(); ++order) {
      if (usable[order] == 0) continue;
      const auto size = bitCast<Float>(valueOfRank(sizes + order * count, count, (usable[order] - 1) / 2));
      if (std::isfinite(size)) rowMedians[order].push_back(size);
    }
  }
  double noise = kSigmaPerMedian[1] * median(rowMedians[1]);
  for (const std::size_t order : {0, 2}) {
    const double estimate = kSigmaPerMedian[order] * median(rowMedians[order]);
    if (estimate > 0) noise = std::min(noise, estimate);
  }
  return noise;
}

template double estimateNoise(Span<const float>, std::size_t);
template double estimateNoise(Span<const double>, std::size_t);

}  // namespace starplate::fits
