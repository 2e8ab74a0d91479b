#include "fits/pixel_values.h"

#include <algorithm>
#include <cstdint>
#include <limits>
#include <type_traits>
#include <vector>

#include "fits/region.h"
#include "kernels/elementwise.h"

namespace starplate::fits {
namespace {

template <class Visitor>
void visitStoredInteger(DType dtype, const Visitor& visitor) {
  if (dtype == DType::kUint8) return visitor(std::uint8_t{});
  if (dtype == DType::kInt16) return visitor(std::int16_t{});
  if (dtype == DType::kInt32) return visitor(std::int32_t{});
  if (dtype == DType::kInt64) return visitor(std::int64_t{});
  throw Error(code::kCorrupt, "it holds floats in an image of integers");
}

template <class Visitor>
void visitFloat(DType dtype, const Visitor& visitor) {
  if (dtype == DType::kFloat32) return visitor(float{});
  if (dtype == DType::kFloat64) return visitor(double{});
  throw Error(code::kInternal, "scaled pixels need an array of floats");
}

template <class T>
Span<T> spanOf(const Items& items) {
  return {static_cast<T*>(items.data), items.count};
}

ArrayView viewOf(const Items& items) {
  return rowMajorView(items.data, items.dtype, {items.count});
}

void restoreFloats(const Items& decoded, const Storage& storage, const TileRecord& tile, const Items& pixels) {
  if (isFloat(decoded.dtype)) {
    if (decoded.data != pixels.data) copyArray(viewOf(pixels), viewOf(decoded));
  } else {
    std::vector<std::int32_t> widened(decoded.dtype == DType::kInt32 ? 0 : decoded.count);
    if (decoded.dtype == DType::kInt64) throw Error(code::kCorrupt, "it holds 64-bit integers in an image of floats");
    if (!widened.empty()) copyArray(viewOf({widened.data(), DType::kInt32, widened.size()}), viewOf(decoded));
    const std::int32_t* const integers = widened.empty() ? spanOf<std::int32_t>(decoded).data : widened.data();
    const TileDither dither = storage.quantization ? storage.quantization->ofTile(tile.index) : TileDither{};
    visitFloat(pixels.dtype, [&](auto zero) {
      dequantize(integers, tile.scaling, dither, tile.blank, spanOf<decltype(zero)>(pixels));
    });
  }
  if (storage.scaling) scaleArray(viewOf(pixels), viewOf(pixels), storage.scaling->scale, storage.scaling->zero);
}

// What a codec's integers mean, where they may be wider than the image's, offset, or have a blank of their own.
template <class Stored>
class IntegerReader {
 public:
  IntegerReader(const Storage& storage, const TileRecord& tile)
      : blank_(tile.blank),
        bias_(tile.column == TileColumn::kCompressed ? storage.bias : 0),
        clips_(storage.codec == Codec::kHcompress) {}

  [[nodiscard]] bool isBlank(std::int64_t decoded) const { return blank_ == decoded; }

  [[nodiscard]] Stored value(std::int64_t decoded) const {
    const std::int64_t wanted = decoded - bias_;
    const auto held =
        std::clamp<std::int64_t>(wanted, std::numeric_limits<Stored>::min(), std::numeric_limits<Stored>::max());
    // Lossy HCOMPRESS_1 can overshoot the range of the pixels that it was given.
    if (held != wanted && !clips_) throw Error(code::kCorrupt, "it holds a value that its BITPIX cannot");
    return static_cast<Stored>(held);
  }

 private:
  std::optional<std::int64_t> blank_;
  std::int64_t bias_;
  bool clips_;
};

template <class Decoded, class Stored, class Float>
void scaleIntegers(const Decoded* decoded, IntegerReader<Stored> reader, Scaling scaling,
                   std::optional<std::int64_t> blank, Span<Float> pixels) {
  for (std::size_t index = 0; index < pixels.size; ++index) {
    const bool isBlank = reader.isBlank(decoded[index]) || blank == reader.value(decoded[index]);
    pixels[index] =
        isBlank ? std::numeric_limits<Float>::quiet_NaN()
                : static_cast<Float>(static_cast<double>(reader.value(decoded[index])) * scaling.scale + scaling.zero);
  }
}

template <class Decoded, class Stored>
void convertIntegers(const Decoded* decoded, IntegerReader<Stored> reader, std::optional<std::int64_t> blank,
                     Span<Stored> pixels) {
  for (std::size_t index = 0; index < pixels.size; ++index) {
    pixels[index] =
        blank && reader.isBlank(decoded[index]) ? static_cast<Stored>(*blank) : reader.value(decoded[index]);
  }
}

void restoreIntegers(const Items& decoded, const Storage& storage, const TileRecord& tile, const Items& pixels) {
  const bool isReady = decoded.data == pixels.data && storage.bias == 0 && (!tile.blank || tile.blank == storage.blank);
  if (!isReady) {
    visitStoredInteger(decoded.dtype, [&](auto decodedZero) {
      visitStoredInteger(storage.stored, [&](auto storedZero) {
        using Stored = decltype(storedZero);
        const auto* const integers = static_cast<const decltype(decodedZero)*>(decoded.data);
        const IntegerReader<Stored> reader(storage, tile);
        if (!storage.scaling) return convertIntegers(integers, reader, storage.blank, spanOf<Stored>(pixels));
        visitFloat(pixels.dtype, [&](auto zero) {
          scaleIntegers(integers, reader, *storage.scaling, storage.blank, spanOf<decltype(zero)>(pixels));
        });
      });
    });
  }
  if (isStoredWithOffset(pixels.dtype)) flipSigns(pixels, pixels.data);
}

template <class Word>
void flipTopBits(const Items& source, void* target) {
  constexpr auto kTopBit = static_cast<Word>(Word{1} << (8 * sizeof(Word) - 1));
  const Span<Word> words = spanOf<Word>(source);
  std::transform(words.begin(), words.end(), static_cast<Word*>(target),
                 [](Word word) { return static_cast<Word>(word ^ kTopBit); });
}

}  // namespace

void flipSigns(const Items& source, void* target) {
  visitStoredInteger(integerOfSize(itemSize(source.dtype)),
                     [&](auto zero) { flipTopBits<std::make_unsigned_t<decltype(zero)>>(source, target); });
}

void toPixelValues(const Items& decoded, const Storage& storage, const TileRecord& tile, const Items& pixels) {
  if (isFloat(storage.stored)) return restoreFloats(decoded, storage, tile, pixels);
  restoreIntegers(decoded, storage, tile, pixels);
}

}  // namespace starplate::fits
