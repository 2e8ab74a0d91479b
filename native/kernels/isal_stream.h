#pragma once

#include <isa-l/igzip_lib.h>

namespace starplate {

// This thread's stream for ISA-L. With it, level 1 gives the same bytes on every thread and in every run.
isal_zstream& isalStream();

}  // namespace starplate
