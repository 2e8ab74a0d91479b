#pragma once

#include <cstdint>

#include "hds/screen/fields.h"

namespace starplate::hds::screen {

// Passes the description of a datatype, with all that is nested in it, and returns the bytes in one element.
std::uint64_t skipDatatype(Fields& fields);

}  // namespace starplate::hds::screen
