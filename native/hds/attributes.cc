#include "hds/attributes.h"

#include <algorithm>
#include <cstdint>
#include <vector>

#include "hds/datatypes.h"

namespace starplate::hds {
namespace {

constexpr const char* kStructureDims = "HDS_STRUCTURE_DIMS";
constexpr std::size_t kLongestText = 65535;
constexpr hssize_t kMostDimensions = 7;

hssize_t elementCount(hid_t attribute) {
  return H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute)));
}

}  // namespace

std::optional<std::string> readTextAttribute(hid_t group, const char* name) {
  if (check(H5Aexists(group, name)) == 0) return std::nullopt;
  const Handle attribute(H5Aopen(group, name, H5P_DEFAULT));
  const Handle datatype(H5Aget_type(attribute));
  const auto type = elementTypeOf(datatype);
  if (!type || !type->isText || type->encoding.itemSize > kLongestText || elementCount(attribute) != 1) {
    return std::nullopt;
  }
  std::string text(type->encoding.itemSize, '\0');
  check(H5Aread(attribute, datatype, text.data()));
  text.resize(std::min(text.size(), text.find('\0')));
  text.resize(text.find_last_not_of(' ') + 1);
  return text;
}

void writeTextAttribute(hid_t group, const std::string& name, const std::string& text) {
  // No terminator is stored, so the memory type must be the file's: a conversion would overwrite the last character.
  const Handle datatype = stringDatatype(text.size(), H5T_STR_NULLTERM);
  const Handle space(H5Screate(H5S_SCALAR));
  const Handle attribute(H5Acreate2(group, name.c_str(), datatype, space, H5P_DEFAULT, H5P_DEFAULT));
  check(H5Awrite(attribute, datatype, text.data()));
}

Shape readStructureShape(hid_t group) {
  if (check(H5Aexists(group, kStructureDims)) == 0) return {};
  const Handle attribute(H5Aopen(group, kStructureDims, H5P_DEFAULT));
  const Handle datatype(H5Aget_type(attribute));
  const hssize_t count = elementCount(attribute);
  const bool isInteger = elementTypeOf(datatype) ? H5Tget_class(datatype) == H5T_INTEGER
                                                 : check(H5Tequal(datatype, H5T_STD_U64LE)) > 0 ||
                                                       check(H5Tequal(datatype, H5T_STD_U64BE)) > 0;
  if (!isInteger || count < 1 || count > kMostDimensions) {
    throw Error(code::kCorrupt, "the file is damaged: an array of structures has impossible dimensions");
  }
  std::vector<std::uint64_t> dims(static_cast<std::size_t>(count));
  check(H5Aread(attribute, H5T_NATIVE_UINT64, dims.data()));
  return {dims.rbegin(), dims.rend()};
}

void writeStructureShape(hid_t group, const Shape& shape) {
  const std::vector<std::uint64_t> dims(shape.rbegin(), shape.rend());
  const hsize_t count = dims.size();
  const Handle space(H5Screate_simple(1, &count, nullptr));
  const Handle attribute(H5Acreate2(group, kStructureDims, H5T_STD_U64LE, space, H5P_DEFAULT, H5P_DEFAULT));
  check(H5Awrite(attribute, H5T_NATIVE_UINT64, dims.data()));
}

}  // namespace starplate::hds
