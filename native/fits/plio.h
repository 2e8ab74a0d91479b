#pragma once

#include <cstdint>

#include "kernels/deflate.h"

namespace starplate::fits {

// Runs an IRAF line list (PLIO_1) of big-endian 16-bit words. Throws CORRUPT rather than read past the input.
void plioDecode(ConstBytes input, Span<std::int32_t> pixels);

}  // namespace starplate::fits
