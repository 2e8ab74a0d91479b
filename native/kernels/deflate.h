#pragma once

#include <cstddef>
#include <cstdint>

#include "runtime/array_view.h"

// Standard deflate streams, for FITS tiles and HDF5 chunks. Safe on any thread; each keeps its own codec state.
namespace starplate {

using ConstBytes = Span<const std::uint8_t>;

enum class Wrapper : std::uint8_t { kGzip, kZlib };

struct DeflateOptions {
  Wrapper wrapper = Wrapper::kGzip;
  // The item size of shuffled input. Each byte plane gets its own code, and a plane of noise is stored as it is.
  std::size_t planes = 1;
  // As zlib's. 0 stores; 1 to 5 are fast (ISA-L); 6 to 9 search harder (libdeflate), and treat the planes as one.
  int level = 1;
};

// The room that `deflateBytes` needs for `size` bytes of input.
std::size_t deflatedBound(std::size_t size);

// Returns the number of bytes written. They depend only on the input and the options.
std::size_t deflateBytes(ConstBytes input, std::uint8_t* output, const DeflateOptions& options);

// Returns the number of bytes written, which may be fewer than `output` holds.
// Throws CORRUPT if the stream is damaged, fails its check value or is too long for `output`.
std::size_t inflateBytes(ConstBytes input, Bytes output, Wrapper wrapper);

}  // namespace starplate
