#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/deflate.h"

namespace starplate::fits {

// Decodes HCOMPRESS_1 with cfitsio, whose decoder trusts its input, after making the input safe for it.
void hcompressDecode(ConstBytes input, Span<std::int32_t> pixels, bool smooth);

}  // namespace starplate::fits
