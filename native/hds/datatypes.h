#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "hds/encoding.h"
#include "hds/library.h"

namespace starplate::hds {

// The type of a primitive.
struct ElementType {
  std::string name;  // As HDS spells it: "_REAL", "_CHAR*80".
  DType dtype;       // Bytes, for text.
  Encoding encoding;
  bool isText = false;
};

// Nothing if HDS has no such type.
std::optional<ElementType> elementTypeOf(hid_t datatype);

// The HDF5 type that Starlink writes for an HDS type.
Handle datatypeFor(const std::string& name);

Handle stringDatatype(std::size_t length, H5T_str_t padding);

}  // namespace starplate::hds
