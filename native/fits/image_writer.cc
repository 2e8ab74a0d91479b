#include "fits/image_writer.h"

#include <algorithm>

#include "fits/checksum.h"
#include "fits/pixel_values.h"
#include "fits/rice.h"
#include "fits/scratch.h"
#include "kernels/deflate.h"
#include "kernels/elementwise.h"
#include "kernels/shuffle.h"

namespace starplate::fits {
namespace {

// The numbers that FITS stores for a part of the band, side by side: the band's own memory if they are so already.
Items gather(const ArrayView& band, const Region& part, Scratch& scratch) {
  const ArrayView view = viewOf(band, Sizes(band.shape.size()), part);
  const Items inBand{view.data, band.dtype, part.size()};
  const bool isContiguous = isRowMajor(view);
  if (isContiguous && !isStoredWithOffset(band.dtype)) return inBand;
  const Items gathered{scratch.reserve(part.size() * itemSize(band.dtype)), band.dtype, part.size()};
  if (!isContiguous) copyArray(rowMajorView(gathered.data, band.dtype, part.shape), view);
  if (isStoredWithOffset(band.dtype)) flipSigns(isContiguous ? inBand : gathered, gathered.data);
  return gathered;
}

class TileEncoder {
 public:
  explicit TileEncoder(const Encoding& encoding) : encoding_(encoding) {}

  // Fills in the length, column and scaling of `tile`.
  void encode(const Items& pixels, std::size_t rowLength, std::uint8_t* output, TileRecord& tile) {
    if (!encoding_.quantization) {
      tile.length = compress(pixels, encoding_.codec, output);
    } else if (const Items integers{integers_.reserve<std::int32_t>(pixels.count), DType::kInt32, pixels.count};
               const auto scaling = quantizeTile(pixels, rowLength, *encoding_.quantization, tile.index, integers)) {
      tile.scaling = *scaling;
      tile.length = compress(integers, encoding_.codec, output);
    } else {
      tile.column = TileColumn::kGzipped;
      tile.length = compress(pixels, Codec::kGzip1, output);
    }
  }

 private:
  static std::optional<Scaling> quantizeTile(const Items& pixels, std::size_t rowLength, const Quantization& settings,
                                             std::size_t index, const Items& integers) {
    const auto quantizeAs = [&](auto zero) {
      using Float = decltype(zero);
      return quantize(Span<const Float>{static_cast<const Float*>(pixels.data), pixels.count}, rowLength,
                      settings.level, settings.ofTile(index), static_cast<std::int32_t*>(integers.data));
    };
    if (!isFloat(pixels.dtype)) throw Error(code::kInternal, "only floats can be quantized");
    return pixels.dtype == DType::kFloat32 ? quantizeAs(float{}) : quantizeAs(double{});
  }

  std::size_t compress(const Items& items, Codec codec, std::uint8_t* output) {
    const std::size_t size = itemSize(items.dtype);
    if (codec == Codec::kRice) return riceEncode(items.data, items.count, size, output);
    std::uint8_t* const bytes = bytes_.reserve(items.count * size);
    if (codec == Codec::kGzip2) {
      shuffleBytes(items.data, bytes, items.count, size, PlaneOrder::kReversed);
    } else {
      swapBytes(items.data, bytes, items.count, size);
    }
    return deflateBytes({bytes, items.count * size}, output, {Wrapper::kGzip, codec == Codec::kGzip2 ? size : 1});
  }

  Encoding encoding_;
  Scratch integers_;
  Scratch bytes_;
};

// Consecutive pieces of an array, small enough to stay in the processor's cache between swapping and writing.
TileGrid cutIntoPieces(const ArrayView& array) {
  constexpr std::size_t kPieceBytes = std::size_t{512} << 10;
  Sizes piece(array.shape.size());
  std::size_t room = kPieceBytes / itemSize(array.dtype);
  for (std::size_t axis = piece.size(); axis-- > 0;) {
    piece[axis] = std::max<std::size_t>(1, std::min(room, array.shape[axis]));
    room /= piece[axis];
  }
  return {array.shape, piece};
}

}  // namespace

std::size_t encodedBound(std::size_t count, DType dtype) {
  return std::max(deflatedBound(count * itemSize(dtype)), riceBound(count, std::min<std::size_t>(itemSize(dtype), 4)));
}

std::vector<TileRecord> encodeTiles(const Encoding& encoding, const ArrayView& band, const Sizes& tileShape,
                                    std::size_t firstTile, Bytes heap) {
  const TileGrid grid(band.shape, tileShape);
  std::vector<TileRecord> tiles(grid.count());
  TileEncoder encoder(encoding);
  Scratch gathered;
  std::size_t used = 0;
  for (std::size_t position = 0; position < tiles.size(); ++position) {
    const Region region = grid.tile(position);
    if (heap.size - used < encodedBound(region.size(), band.dtype)) throw Error(code::kInternal, "the heap is full");
    TileRecord& tile = tiles[position];
    tile.index = firstTile + position;
    tile.offset = used;
    encoder.encode(gather(band, region, gathered), region.shape.back(), heap.data + used, tile);
    used += tile.length;
  }
  return tiles;
}

std::uint32_t writePixels(const ByteStore& store, std::uint64_t offset, const ArrayView& band, bool summed) {
  const TileGrid pieces = cutIntoPieces(band);
  const std::size_t size = itemSize(band.dtype);
  Scratch scratch;
  std::uint8_t* const bytes = scratch.reserve(pieces.fullTileSize() * size);
  std::uint32_t sum = 0;
  store.reserve(offset, band.size() * size);
  for (std::size_t index = 0; index < pieces.count(); ++index) {
    const Items items = gather(band, pieces.tile(index), scratch);
    swapBytes(items.data, bytes, items.count, size);
    if (summed) sum = addToChecksum(sum, {bytes, items.count * size}, offset);
    store.write(offset, bytes, items.count * size);
    offset += items.count * size;
  }
  return sum;
}

}  // namespace starplate::fits
