#include "fits/tile_decoder.h"

#include <algorithm>
#include <string>

#include "fits/hcompress.h"
#include "fits/plio.h"
#include "fits/rice.h"
#include "kernels/shuffle.h"

namespace starplate::fits {
namespace {

[[noreturn]] void throwWrongSize(std::size_t bytes, std::size_t count) {
  throw Error(code::kCorrupt, "it has " + std::to_string(bytes) + " bytes for " + std::to_string(count) + " pixels");
}

}  // namespace

void TileDecoder::decode(ConstBytes bytes, const TileRecord& tile, const Items& pixels) {
  toPixelValues(expand(bytes, tile.column, pixels), *storage_, tile, pixels);
}

Items TileDecoder::expand(ConstBytes bytes, TileColumn column, const Items& pixels) {
  if (column == TileColumn::kUncompressed) return fromBigEndian(bytes, storage_->uncompressed, pixels);
  const Codec codec = column == TileColumn::kGzipped ? Codec::kGzip1 : storage_->codec;
  if (codec == Codec::kRice) {
    const Items items = placeFor(integerOfSize(storage_->riceItemSize), pixels);
    riceDecode(bytes, items.data, items.count, storage_->riceItemSize, storage_->riceBlockSize);
    return items;
  }
  if (codec == Codec::kPlio || codec == Codec::kHcompress) {
    const Items items = placeFor(DType::kInt32, pixels);
    const Span<std::int32_t> integers{static_cast<std::int32_t*>(items.data), items.count};
    if (codec == Codec::kPlio) plioDecode(bytes, integers);
    if (codec == Codec::kHcompress) hcompressDecode(bytes, integers, storage_->smooth);
    return items;
  }
  const ConstBytes plain = codec == Codec::kNone ? bytes : inflate(bytes, pixels.count);
  const DType dtype = typeOfItems(plain.size, pixels.count, column);
  if (codec != Codec::kGzip2) return fromBigEndian(plain, dtype, pixels);
  const Items items = placeFor(dtype, pixels);
  unshuffleBytes(plain.data, items.data, items.count, itemSize(dtype), PlaneOrder::kReversed);
  return items;
}

ConstBytes TileDecoder::inflate(ConstBytes bytes, std::size_t count) {
  constexpr std::size_t kBestDeflateRatio = 1032;
  const std::size_t room =
      std::min(count * std::max(itemSize(storage_->stored), sizeof(std::int32_t)), bytes.size * kBestDeflateRatio);
  std::uint8_t* const plain = inflated_.reserve(room);
  // The standard asks for gzip, but some writers use zlib's wrapper.
  const Wrapper wrapper = bytes.size > 0 && bytes[0] == 0x1f ? Wrapper::kGzip : Wrapper::kZlib;
  return {plain, inflateBytes(bytes, {plain, room}, wrapper)};
}

// Only the length tells how wide the items are: old writers widened all integers to 32 bits.
DType TileDecoder::typeOfItems(std::size_t bytes, std::size_t count, TileColumn column) const {
  const DType stored = storage_->stored;
  const bool isQuantized = storage_->quantization && column == TileColumn::kCompressed;
  if (!isQuantized && bytes == count * itemSize(stored)) return stored;
  if ((isQuantized || !isFloat(stored)) && bytes == count * sizeof(std::int32_t)) return DType::kInt32;
  throwWrongSize(bytes, count);
}

// The pixels' own memory where what remains to be done can be done in place.
Items TileDecoder::placeFor(DType dtype, const Items& pixels) {
  const bool inPlace = dtype == storage_->stored && isFloat(dtype) == isFloat(pixels.dtype);
  return {inPlace ? pixels.data : decoded_.reserve(pixels.count * itemSize(dtype)), dtype, pixels.count};
}

Items TileDecoder::fromBigEndian(ConstBytes bytes, DType dtype, const Items& pixels) {
  if (bytes.size != pixels.count * itemSize(dtype)) throwWrongSize(bytes.size, pixels.count);
  const Items items = placeFor(dtype, pixels);
  swapBytes(bytes.data, items.data, items.count, itemSize(dtype));
  return items;
}

}  // namespace starplate::fits
