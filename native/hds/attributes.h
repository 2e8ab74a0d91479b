#pragma once

#include <optional>
#include <string>

#include "hds/library.h"
#include "hds/regions.h"

// The attributes by which HDS describes its structures.
namespace starplate::hds {

// Without its padding. Nothing if it is missing or is not one fixed-length string.
std::optional<std::string> readTextAttribute(hid_t group, const char* name);
void writeTextAttribute(hid_t group, const std::string& name, const std::string& text);

// Slowest axis first, and empty for a scalar structure.
Shape readStructureShape(hid_t group);
void writeStructureShape(hid_t group, const Shape& shape);

}  // namespace starplate::hds
