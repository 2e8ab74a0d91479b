#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "fits/quantize.h"
#include "runtime/array_view.h"

// How an image's pixels are stored. lib/native/fits.ts describes each field.
namespace starplate::fits {

enum class Codec : std::uint8_t { kNone, kGzip1, kGzip2, kRice, kPlio, kHcompress };

// The column of the table that holds a tile.
enum class TileColumn : std::uint8_t { kCompressed, kGzipped, kUncompressed };

struct Quantization {
  Dither dither = Dither::kNone;
  std::size_t seed = 1;
  double level = 0;

  [[nodiscard]] TileDither ofTile(std::size_t index) const { return {dither, index + seed - 1}; }
};

struct Storage {
  Codec codec = Codec::kNone;
  DType stored = DType::kUint8;
  std::optional<Quantization> quantization;
  std::optional<Scaling> scaling;
  std::optional<std::int64_t> blank;
  std::optional<std::int64_t> tileBlank;
  DType uncompressed = DType::kUint8;
  std::size_t riceBlockSize = 0;
  std::size_t riceItemSize = 0;
  std::int64_t bias = 0;
  bool smooth = false;
};

struct TileRecord {
  std::size_t index = 0;
  std::uint64_t offset = 0;
  std::size_t length = 0;
  TileColumn column = TileColumn::kCompressed;
  Scaling scaling;
  std::optional<std::int64_t> blank;
};

inline bool isFloat(DType dtype) {
  return dtype == DType::kFloat32 || dtype == DType::kFloat64;
}

// The integer type that FITS stores in 1, 2, 4 or 8 bytes.
inline DType integerOfSize(std::size_t size) {
  if (size == 1) return DType::kUint8;
  if (size == 2) return DType::kInt16;
  return size == 4 ? DType::kInt32 : DType::kInt64;
}

// FITS has unsigned bytes and signed wider integers. It stores the others with the top bit inverted.
inline bool isStoredWithOffset(DType dtype) {
  return dtype == DType::kInt8 || dtype == DType::kUint16 || dtype == DType::kUint32 || dtype == DType::kUint64;
}

}  // namespace starplate::fits
