#include "fits/library.h"

#include <fitsio.h>

#include <array>
#include <string>

#include "runtime/error.h"

namespace starplate::fits {

void startCfitsio() {
  static const int status = fits_init_cfitsio();
  check(status);
}

void check(int status) {
  if (status <= 0) return;
  std::array<char, FLEN_STATUS> text{};
  fits_get_errstatus(status, text.data());
  throw Error(status == MEMORY_ALLOCATION ? code::kLimit : code::kCorrupt,
              "cfitsio reports: " + std::string(text.data()) + " (status " + std::to_string(status) + ")");
}

}  // namespace starplate::fits
