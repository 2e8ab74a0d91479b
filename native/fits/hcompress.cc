#include "fits/hcompress.h"

#include <fitsio.h>

#include <algorithm>
#include <cstring>
#include <type_traits>
#include <vector>

#include "fits/library.h"
#include "fits/scratch.h"

namespace starplate::fits {
namespace {

// A magic number, two lengths, a scale, the sum of the pixels, and three counts of bit planes.
constexpr std::size_t kHeaderSize = 25;
constexpr std::size_t kPlaneCountsAt = 22;
// cfitsio indexes the pixels with an int, after doubling some strides.
constexpr std::size_t kMaxPixels = std::size_t{1} << 28;

[[noreturn]] void throwDamaged() {
  throw Error(code::kCorrupt, "its HCOMPRESS_1 data are damaged");
}

std::size_t lengthAt(ConstBytes input, std::size_t offset) {
  std::uint32_t word = 0;
  std::memcpy(&word, input.data + offset, sizeof word);
  return __builtin_bswap32(word);
}

// Newer releases, 4.6 among them, also take the size of the output.
template <class Decompress>
int callDecoder(Decompress decompress, std::uint8_t* input, int smooth, Span<LONGLONG> output) {
  int rows = 0;
  int columns = 0;
  int scale = 0;
  int status = 0;
  if constexpr (std::is_invocable_v<Decompress, std::uint8_t*, int, LONGLONG*, int*, int*, int*, int*>) {
    return decompress(input, smooth, output.data, &rows, &columns, &scale, &status);
  } else {
    return decompress(input, smooth, output.data, static_cast<int>(output.size), &rows, &columns, &scale, &status);
  }
}

}  // namespace

void hcompressDecode(ConstBytes input, Span<std::int32_t> pixels, bool smooth) {
  if (pixels.size > kMaxPixels) throw Error(code::kUnsupported, "it is too large for HCOMPRESS_1");
  if (input.size < kHeaderSize) throwDamaged();
  const std::size_t rows = lengthAt(input, 2);
  const std::size_t columns = lengthAt(input, 6);
  // A side of one pixel leaves a quadrant empty, and cfitsio then writes past its working memory.
  if (rows < 2 || columns < 2 || rows * columns != pixels.size) throwDamaged();
  if (*std::max_element(input.data + kPlaneCountsAt, input.data + kHeaderSize) > 64) throwDamaged();

  // The decoder is not told where its input ends. Alternating bits can neither begin a bit plane nor end the list of
  // them, so it stops after at most one plane or one run of signs, each under a byte for each pixel.
  std::vector<std::uint8_t> padded(input.size + 2 * (rows + 16) * (columns + 16), 0x55);
  std::copy(input.begin(), input.end(), padded.begin());

  startCfitsio();
  Scratch work;
  auto* const wide = work.reserve<LONGLONG>(pixels.size);
  if (callDecoder(fits_hdecompress64, padded.data(), smooth ? 1 : 0, {wide, pixels.size}) != 0) throwDamaged();
  // It leaves 32-bit pixels at the start of its 64-bit array.
  std::memcpy(pixels.data, wide, pixels.size * sizeof(std::int32_t));
}

}  // namespace starplate::fits
