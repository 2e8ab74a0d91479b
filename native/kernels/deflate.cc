#include "kernels/deflate.h"

#include <isa-l/igzip_lib.h>
#include <libdeflate.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <memory>
#include <new>

#include "kernels/isal_stream.h"

namespace starplate {
namespace {

constexpr std::size_t kMaxStoredBlock = 65535;
constexpr std::size_t kStoredHeader = 5;
// Below this a plane cannot pay for a code of its own, nor be judged from a sample.
constexpr std::size_t kMinPlane = 512;
constexpr std::size_t kMaxPlanes = 16;
// ISA-L counts in 32 bits.
constexpr std::size_t kMaxPiece = std::size_t{1} << 30;
constexpr int kFirstThoroughLevel = 6;

// Whether a sample's byte values are so evenly spread that a Huffman code would save about 1% at most.
bool hasFlatHistogram(ConstBytes bytes) {
  constexpr std::size_t kSamples = 1024;
  const std::size_t step = bytes.size < 3 * kSamples ? 1 : (bytes.size / kSamples - 1) | 1;
  std::array<std::uint32_t, 256> counts{};
  const std::size_t samples = (bytes.size + step - 1) / step;
  const std::size_t pairsInNoise = samples * (samples - 1) / 2 / counts.size();
  const std::size_t mostPairs = pairsInNoise + pairsInNoise / 8;
  std::size_t equalPairs = 0;
  for (std::size_t at = 0; at < bytes.size && equalPairs <= mostPairs; at += step) equalPairs += counts[bytes[at]]++;
  return equalPairs <= mostPairs;
}

// Compares what follows each occurrence of one byte value, which finds repeats of any period cheaply.
bool hasRepeats(ConstBytes bytes) {
  std::array<std::uint32_t, 256> seen{};
  std::size_t anchors = 0;
  std::size_t repeats = 0;
  const std::uint8_t* const last = bytes.end() - sizeof(std::uint32_t);
  for (const std::uint8_t* at = bytes.data; at < last; ++anchors) {
    at = static_cast<const std::uint8_t*>(std::memchr(at, bytes[bytes.size / 2], static_cast<std::size_t>(last - at)));
    if (at == nullptr) break;
    std::uint32_t following = 0;
    std::memcpy(&following, ++at, sizeof following);
    repeats += seen[*at] == following ? 1 : 0;
    seen[*at] = following;
  }
  return repeats * 32 > anchors;
}

bool isNoise(ConstBytes bytes) {
  return bytes.size >= kMinPlane && hasFlatHistogram(bytes) && !hasRepeats(bytes);
}

bool isConstant(ConstBytes bytes) {
  return std::memcmp(bytes.data, bytes.data + 1, bytes.size - 1) == 0;
}

std::size_t storedSize(std::size_t size) {
  return size + kStoredHeader * (size / kMaxStoredBlock + 1);
}

std::uint8_t* putLittleEndian(std::uint8_t* output, std::size_t value, int bytes) {
  for (int index = 0; index < bytes; ++index) *output++ = static_cast<std::uint8_t>(value >> (8 * index));
  return output;
}

std::uint8_t* putStored(ConstBytes input, std::uint8_t* output, bool isLast) {
  std::size_t done = 0;
  do {
    const std::size_t length = std::min(kMaxStoredBlock, input.size - done);
    *output++ = isLast && done + length == input.size ? 1 : 0;
    output = putLittleEndian(putLittleEndian(output, length, 2), ~length, 2);
    output = std::copy_n(input.data + done, length, output);
    done += length;
  } while (done < input.size);
  return output;
}

// Ends on a byte boundary, so that any kind of block can follow.
std::uint8_t* putCoded(ConstBytes input, std::uint8_t* output, bool isLast) {
  thread_local const auto workspace = std::make_unique<std::array<std::uint8_t, ISAL_DEF_LVL1_DEFAULT>>();
  isal_zstream& stream = isalStream();
  isal_deflate_stateless_init(&stream);
  stream.level = 1;
  stream.level_buf = workspace->data();
  stream.level_buf_size = static_cast<std::uint32_t>(workspace->size());
  stream.flush = isLast ? NO_FLUSH : FULL_FLUSH;
  stream.end_of_stream = isLast ? 1 : 0;
  stream.next_in = const_cast<std::uint8_t*>(input.data);
  stream.avail_in = static_cast<std::uint32_t>(input.size);
  stream.next_out = output;
  stream.avail_out = static_cast<std::uint32_t>(storedSize(input.size));
  return isal_deflate_stateless(&stream) == COMP_OK ? stream.next_out : putStored(input, output, isLast);
}

std::uint8_t* putPlanes(ConstBytes input, std::uint8_t* output, std::size_t planes) {
  const bool split = planes > 1 && planes <= kMaxPlanes && input.size / planes >= kMinPlane;
  const std::size_t planeSize = std::min(kMaxPiece, split ? (input.size + planes - 1) / planes : input.size);
  std::size_t written = 0;
  for (std::size_t start = 0; start < input.size; start += planeSize) {
    const ConstBytes plane{input.data + start, std::min(planeSize, input.size - start)};
    const bool isLast = start + plane.size == input.size;
    // A constant plane shares the next plane's code: it needs almost none, and each code costs time to set up.
    if (!isLast && start + plane.size - written < kMaxPiece && isConstant(plane)) continue;
    const ConstBytes waiting{input.data + written, start - written};
    if (isNoise(plane)) {
      if (waiting.size > 0) output = putCoded(waiting, output, false);
      output = putStored(plane, output, isLast);
    } else {
      output = putCoded({waiting.data, waiting.size + plane.size}, output, isLast);
    }
    written = start + plane.size;
  }
  return output;
}

std::uint8_t* putThorough(ConstBytes input, std::uint8_t* output, int level) {
  thread_local std::unique_ptr<libdeflate_compressor, void (*)(libdeflate_compressor*)> compressor(
      nullptr, libdeflate_free_compressor);
  thread_local int compressorLevel = 0;
  if (!compressor || compressorLevel != level) compressor.reset(libdeflate_alloc_compressor(level));
  if (!compressor) throw std::bad_alloc();
  compressorLevel = level;
  const std::size_t size =
      libdeflate_deflate_compress(compressor.get(), input.data, input.size, output, storedSize(input.size));
  return size > 0 ? output + size : putStored(input, output, true);
}

std::uint8_t* putBlocks(ConstBytes input, std::uint8_t* output, const DeflateOptions& options) {
  if (options.level <= 0 || input.size == 0) return putStored(input, output, true);
  if (options.level < kFirstThoroughLevel) return putPlanes(input, output, options.planes);
  return putThorough(input, output, std::min(options.level, 9));
}

}  // namespace

std::size_t deflatedBound(std::size_t size) {
  constexpr std::size_t kWrapperAndSlack = 64;
  return storedSize(size) + kStoredHeader * (kMaxPlanes + size / kMaxPiece) + kWrapperAndSlack;
}

std::size_t deflateBytes(ConstBytes input, std::uint8_t* output, const DeflateOptions& options) {
  std::uint8_t* end = nullptr;
  if (options.wrapper == Wrapper::kGzip) {
    // No name, no time, and an unknown operating system.
    constexpr std::array<std::uint8_t, 10> kHeader{0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff};
    end = putBlocks(input, std::copy(kHeader.begin(), kHeader.end(), output), options);
    end = putLittleEndian(end, libdeflate_crc32(0, input.data, input.size), 4);
    end = putLittleEndian(end, input.size, 4);
  } else {
    constexpr std::array<std::uint8_t, 2> kHeader{0x78, 0x01};
    end = putBlocks(input, std::copy(kHeader.begin(), kHeader.end(), output), options);
    end = putLittleEndian(end, __builtin_bswap32(libdeflate_adler32(1, input.data, input.size)), 4);
  }
  return static_cast<std::size_t>(end - output);
}

std::size_t inflateBytes(ConstBytes input, Bytes output, Wrapper wrapper) {
  thread_local const std::unique_ptr<libdeflate_decompressor, void (*)(libdeflate_decompressor*)> decompressor(
      libdeflate_alloc_decompressor(), libdeflate_free_decompressor);
  if (!decompressor) throw std::bad_alloc();
  const auto decompress = wrapper == Wrapper::kGzip ? libdeflate_gzip_decompress_ex : libdeflate_zlib_decompress_ex;
  std::size_t consumed = 0;
  std::size_t size = 0;
  const libdeflate_result result =
      decompress(decompressor.get(), input.data, input.size, output.data, output.size, &consumed, &size);
  if (result == LIBDEFLATE_INSUFFICIENT_SPACE) throw Error(code::kCorrupt, "deflated data are longer than declared");
  if (result != LIBDEFLATE_SUCCESS) throw Error(code::kCorrupt, "deflated data are damaged");
  return size;
}

}  // namespace starplate
