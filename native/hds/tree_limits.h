#pragma once

#include <array>
#include <cstdio>

#include "runtime/error.h"

namespace starplate::hds {

// Each may be infinite.
struct TreeLimits {
  double objects = 0;
  double depth = 0;
  double valueBytes = 0;  // Of all the values that are read with the tree.
  double chunkBytes = 0;
  double smallBytes = 0;  // Numbers up to this size are read with the tree, as is all text.
};

// The words of `checkLimit` in lib/core/limits.ts.
inline void checkLimit(double amount, double limit, const char* name, const char* what) {
  if (amount <= limit) return;
  std::array<char, 512> message{};
  (void)std::snprintf(message.data(), message.size(),
                      "%s is %.0f, past the limit of %.0f. Raise limits.%s to allow it.", what, amount, limit, name);
  throw Error(code::kLimit, message.data());
}

}  // namespace starplate::hds
