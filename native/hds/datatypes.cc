#include "hds/datatypes.h"

#include <array>
#include <string_view>

namespace starplate::hds {
namespace {

constexpr std::string_view kTextPrefix = "_CHAR*";

struct StandardType {
  const char* name;
  DType dtype;
  hid_t littleEndian;
  hid_t bigEndian;
};

// The first of a name is the one that is written.
const std::array<StandardType, 10>& standardTypes() {
  static const std::array<StandardType, 10> types = {{
      {"_REAL", DType::kFloat32, H5T_IEEE_F32LE, H5T_IEEE_F32BE},
      {"_DOUBLE", DType::kFloat64, H5T_IEEE_F64LE, H5T_IEEE_F64BE},
      {"_INTEGER", DType::kInt32, H5T_STD_I32LE, H5T_STD_I32BE},
      {"_INT64", DType::kInt64, H5T_STD_I64LE, H5T_STD_I64BE},
      {"_UBYTE", DType::kUint8, H5T_STD_U8LE, H5T_STD_U8BE},
      {"_BYTE", DType::kInt8, H5T_STD_I8LE, H5T_STD_I8BE},
      {"_WORD", DType::kInt16, H5T_STD_I16LE, H5T_STD_I16BE},
      {"_UWORD", DType::kUint16, H5T_STD_U16LE, H5T_STD_U16BE},
      {"_LOGICAL", DType::kBool, H5T_STD_B8LE, H5T_STD_B8BE},
      {"_LOGICAL", DType::kBool, H5T_STD_B32LE, H5T_STD_B32BE},
  }};
  return types;
}

}  // namespace

std::optional<ElementType> elementTypeOf(hid_t datatype) {
  const std::size_t size = H5Tget_size(datatype);
  if (H5Tget_class(datatype) == H5T_STRING) {
    if (size == 0 || check(H5Tis_variable_str(datatype)) > 0) return std::nullopt;
    return ElementType{
        std::string(kTextPrefix) + std::to_string(size), DType::kUint8, {NumberFormat::kPlain, size}, true};
  }
  for (const StandardType& type : standardTypes()) {
    const bool littleEndian = check(H5Tequal(datatype, type.littleEndian)) > 0;
    if (!littleEndian && check(H5Tequal(datatype, type.bigEndian)) == 0) continue;
    const NumberFormat format = type.dtype == DType::kBool ? NumberFormat::kLogicalNonZero : NumberFormat::kPlain;
    return ElementType{type.name, type.dtype, {format, size, !littleEndian}};
  }
  return std::nullopt;
}

Handle datatypeFor(const std::string& name) {
  for (const StandardType& type : standardTypes()) {
    if (name == type.name) return Handle(H5Tcopy(type.littleEndian));
  }
  return stringDatatype(std::stoul(name.substr(kTextPrefix.size())), H5T_STR_SPACEPAD);
}

Handle stringDatatype(std::size_t length, H5T_str_t padding) {
  Handle type(H5Tcopy(H5T_C_S1));
  check(H5Tset_size(type, length));
  check(H5Tset_strpad(type, padding));
  return type;
}

}  // namespace starplate::hds
