#include "kernels/pixel_summaries.h"

#include <algorithm>
#include <cmath>
#include <type_traits>
#include <utility>

#include "kernels/rows.h"

namespace starplate {
namespace {

// Holds every int64 and uint64, and the difference of any two.
__extension__ using Wide = __int128;

constexpr Wide kUndefinedInteger = Wide{1} << 100;
constexpr std::size_t kRunLength = 4096;

bool isUndefined(double value) {
  return std::isnan(value);
}
bool isUndefined(Wide value) {
  return value == kUndefinedInteger;
}

bool holdsIntegers(const Pixels& pixels) {
  return pixels.values.dtype != DType::kFloat32 && pixels.values.dtype != DType::kFloat64;
}

// A part of one row, short enough to stay in the cache.
struct Run {
  std::size_t row;
  std::size_t start;
  std::size_t length;
};

template <class Body>
void forEachRun(const ArrayView& array, const Body& body) {
  const std::size_t rows = array.rowCount();
  for (std::size_t row = 0; row < rows; ++row) {
    for (std::size_t start = 0; start < array.rowLength(); start += kRunLength) {
      body(Run{row, start, std::min(kRunLength, array.rowLength() - start)});
    }
  }
}

// Widens a run to double or Wide, so that the loops over it need not be compiled for each dtype.
template <class Value>
void widen(const Pixels& pixels, Run run, std::vector<Value>& result) {
  if (pixels.blank && (pixels.blank->dtype != pixels.values.dtype || pixels.blank->size() != 1)) {
    throw Error(code::kInternal, "a blank is one element of the pixels' dtype");
  }
  result.resize(run.length);
  const Value undefined = std::is_same_v<Value, Wide> ? static_cast<Value>(kUndefinedInteger) : static_cast<Value>(NAN);
  visitDType(pixels.values.dtype, [&](auto zero) {
    using T = decltype(zero);
    const T* row = pixels.values.row<T>(run.row);
    const std::ptrdiff_t step = pixels.values.rowStep();
    const bool hasBlank = pixels.blank.has_value();
    const T blank = hasBlank ? *pixels.blank->row<T>(0) : zero;
    for (std::size_t index = 0; index < run.length; ++index) {
      const T value = row[static_cast<std::ptrdiff_t>(run.start + index) * step];
      result[index] = hasBlank && value == blank ? undefined : static_cast<Value>(value);
    }
  });
}

// Sums are kept for each run and then added up, which holds them in registers and loses fewer digits.
template <class Body>
void forEachWidenedRun(const Pixels& pixels, const Body& body) {
  std::vector<double> values;
  forEachRun(pixels.values, [&](Run run) {
    widen(pixels, run, values);
    body(values, run);
  });
}

template <class Value>
Mismatch compareAs(const Pixels& first, const Pixels& second, Tolerance tolerance) {
  Mismatch mismatch;
  std::vector<Value> ours;
  std::vector<Value> theirs;
  forEachRun(first.values, [&](Run run) {
    widen(first, run, ours);
    widen(second, run, theirs);
    for (std::size_t index = 0; index < run.length; ++index) {
      const Value a = ours[index];
      const Value b = theirs[index];
      if (a == b || (isUndefined(a) && isUndefined(b))) continue;
      if (!isUndefined(a) && !isUndefined(b)) {
        const double gap = std::abs(static_cast<double>(a - b));
        const double size = std::max(std::abs(static_cast<double>(a)), std::abs(static_cast<double>(b)));
        if (std::isfinite(size) && gap <= tolerance.absolute + tolerance.relative * size) continue;
        mismatch.largest = std::max(mismatch.largest, gap);
      }
      if (mismatch.count++ == 0) mismatch.first = run.row * first.values.rowLength() + run.start + index;
    }
  });
  return mismatch;
}

void checkBins(const ArrayView& bins, DType dtype, const ArrayView& band, Binning binning) {
  const bool fits = bins.dtype == dtype && band.shape.size() == 2 && bins.shape.size() >= 2 &&
                    band.shape[0] + binning.skipY <= bins.shape[0] * binning.factor &&
                    band.shape[1] + binning.skipX <= bins.shape[1] * binning.factor;
  if (!fits) throw Error(code::kInternal, "the bins do not cover the band");
}

// Calls body(bin, from, to) for each part of a run that lies in one bin.
template <class T, class Body>
void forEachBinned(const ArrayView& bins, Binning binning, Run run, const Body& body) {
  const auto y = static_cast<std::ptrdiff_t>((run.row + binning.skipY) / binning.factor);
  const std::size_t column = run.start + binning.skipX;
  auto x = static_cast<std::ptrdiff_t>(column / binning.factor);
  T* row = bins.row<T>(0) + y * bins.stride[0];
  for (std::size_t from = 0, to = binning.factor - column % binning.factor; from < run.length; to += binning.factor) {
    body(row + x++ * bins.stride[1], from, std::min(to, run.length));
    from = to;
  }
}

}  // namespace

Moments measureMoments(const Pixels& pixels) {
  Moments moments;
  forEachWidenedRun(pixels, [&](const std::vector<double>& values, Run) {
    Moments found = moments;
    for (const double value : values) {
      if (std::isfinite(value)) {
        ++found.finite;
        found.min = std::min(found.min, value);
        found.max = std::max(found.max, value);
      } else if (std::isinf(value)) {
        ++found.infinite;
      }
    }
    moments = found;
  });
  if (moments.finite == 0) return moments;

  // Scaling by a power of two is exact, and keeps sums and squares from overflowing or vanishing.
  const double largest = std::max({-moments.min, moments.max, std::numeric_limits<double>::min()});
  const double scale = std::ldexp(1.0, -std::ilogb(largest));
  const auto count = static_cast<double>(moments.finite);
  // The mean and the mean square of the scaled values less `centre`.
  const auto averagesAbout = [&](double centre) {
    std::pair<double, double> total;
    forEachWidenedRun(pixels, [&](const std::vector<double>& values, Run) {
      double sum = 0;
      double squares = 0;
      for (const double value : values) {
        if (!std::isfinite(value)) continue;
        const double residual = value * scale - centre;
        sum += residual;
        squares += residual * residual;
      }
      total = {total.first + sum, total.second + squares};
    });
    return std::pair{total.first / count, total.second / count};
  };
  const double guess = averagesAbout(0).first;
  const auto [correction, meanSquare] = averagesAbout(guess);
  moments.mean = (guess + correction) / scale;
  const double variance = moments.min == moments.max ? 0 : meanSquare - correction * correction;
  moments.deviation = std::sqrt(std::max(variance, 0.0)) / scale;
  return moments;
}

std::vector<std::size_t> countBits(const ArrayView& mask) {
  if (mask.shape.size() != 3) throw Error(code::kInternal, "a mask has three axes");
  const std::size_t width = 8 * itemSize(mask.dtype);
  std::vector<std::size_t> counts(mask.shape[2] * width);
  visitDType(mask.dtype, [&](auto zero) {
    using T = decltype(zero);
    if constexpr (std::is_integral_v<T>) {
      for (std::size_t y = 0; y < mask.shape[0]; ++y) {
        for (std::size_t element = 0; element < mask.shape[2]; ++element) {
          const T* row = mask.row<T>(y * mask.shape[1]) + static_cast<std::ptrdiff_t>(element) * mask.stride[2];
          for (std::size_t x = 0; x < mask.shape[1]; ++x) {
            std::uint64_t bits =
                static_cast<std::make_unsigned_t<T>>(row[static_cast<std::ptrdiff_t>(x) * mask.stride[1]]);
            for (; bits != 0; bits &= bits - 1)
              ++counts[element * width + static_cast<std::size_t>(__builtin_ctzll(bits))];
          }
        }
      }
    }
  });
  return counts;
}

Mismatch comparePixels(const Pixels& first, const Pixels& second, Tolerance tolerance) {
  requireSameShape(first.values, second.values);
  if (holdsIntegers(first) && holdsIntegers(second)) return compareAs<Wide>(first, second, tolerance);
  return compareAs<double>(first, second, tolerance);
}

void binPixels(const ArrayView& bins, const Pixels& pixels, Binning binning) {
  checkBins(bins, DType::kFloat64, pixels.values, binning);
  if (bins.shape.size() != 3 || bins.shape[2] != 2) throw Error(code::kInternal, "a bin is a sum and a count");
  forEachWidenedRun(pixels, [&](const std::vector<double>& values, Run run) {
    forEachBinned<double>(bins, binning, run, [&](double* bin, std::size_t from, std::size_t to) {
      double sum = 0;
      std::size_t count = 0;
      for (std::size_t index = from; index < to; ++index) {
        if (!std::isfinite(values[index])) continue;
        sum += values[index];
        ++count;
      }
      bin[0] += sum;
      bin[bins.stride[2]] += static_cast<double>(count);
    });
  });
}

void binFlags(const ArrayView& bins, const ArrayView& flags, Binning binning) {
  checkBins(bins, DType::kUint16, flags, binning);
  if (flags.dtype != DType::kUint16 || bins.shape.size() != 2) throw Error(code::kInternal, "flags are uint16 images");
  forEachRun(flags, [&](Run run) {
    const std::uint16_t* row = flags.row<std::uint16_t>(run.row);
    forEachBinned<std::uint16_t>(bins, binning, run, [&](std::uint16_t* bin, std::size_t from, std::size_t to) {
      for (std::size_t index = from; index < to; ++index) {
        *bin |= row[static_cast<std::ptrdiff_t>(run.start + index) * flags.rowStep()];
      }
    });
  });
}

}  // namespace starplate
