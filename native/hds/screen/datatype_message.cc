#include "hds/screen/datatype_message.h"

namespace starplate::hds::screen {
namespace {

// HDF5 decodes nested types by recursion.
constexpr int kDeepestNesting = 64;
constexpr std::uint64_t kMostArrayAxes = 32;
constexpr std::uint64_t kMostOldMemberAxes = 4;

enum TypeClass : std::uint8_t {
  kInteger,
  kFloat,
  kTime,
  kString,
  kBitField,
  kOpaque,
  kCompound,
  kReference,
  kEnumeration,
  kVariableLength,
  kArray,
  kComplex,
};

struct TypeHeader {
  std::uint64_t version;
  std::uint64_t flags;
  std::uint64_t size;

  [[nodiscard]] bool isPadded() const { return version < 3; }
  [[nodiscard]] std::size_t nameAlignment() const { return isPadded() ? 8 : 1; }
  [[nodiscard]] std::uint64_t memberCount() const { return flags & 0xffffU; }
};

std::uint64_t skipType(Fields& fields, int depth);

std::size_t bytesToHold(std::uint64_t value) {
  std::size_t count = 1;
  while ((value >>= 8U) != 0) ++count;
  return count;
}

void skipMembers(Fields& fields, const TypeHeader& type, int depth) {
  for (std::uint64_t member = 0; member < type.memberCount(); ++member) {
    fields.skipName(type.nameAlignment());
    const std::uint64_t offset = fields.number(type.isPadded() ? 4 : bytesToHold(type.size));
    if (type.version == 1) {
      Fields axes = fields.part(28, "datatype");
      axes.require(axes.number(1) <= kMostOldMemberAxes);
    }
    fields.require(offset + skipType(fields, depth) <= type.size);
  }
}

void skipEnumeration(Fields& fields, const TypeHeader& type, int depth) {
  fields.require(skipType(fields, depth) == type.size);
  for (std::uint64_t member = 0; member < type.memberCount(); ++member) fields.skipName(type.nameAlignment());
  fields.skip(type.memberCount() * type.size);
}

void skipArray(Fields& fields, const TypeHeader& type, int depth) {
  const std::uint64_t axes = fields.number(1);
  fields.require(axes <= kMostArrayAxes);
  fields.skip(type.isPadded() ? 3 + 8 * axes : 4 * axes);
  skipType(fields, depth);
}

std::uint64_t skipType(Fields& fields, int depth) {
  const std::uint64_t versionAndClass = fields.number(1);
  const TypeHeader type{versionAndClass >> 4U, fields.number(3), fields.number(4)};
  fields.require(type.size > 0 && depth < kDeepestNesting);
  switch (versionAndClass & 0xfU) {
    case kString:
    case kReference:
      break;
    case kTime:
      fields.skip(2);
      break;
    case kInteger:
    case kBitField:
      fields.skip(4);
      break;
    case kFloat:
      fields.skip(12);
      break;
    case kOpaque:
      fields.skip(type.flags & 0xffU);
      break;
    case kCompound:
      skipMembers(fields, type, depth + 1);
      break;
    case kEnumeration:
      skipEnumeration(fields, type, depth + 1);
      break;
    case kArray:
      skipArray(fields, type, depth + 1);
      break;
    case kVariableLength:
    case kComplex:
      skipType(fields, depth + 1);
      break;
    default:
      fields.require(false);
  }
  return type.size;
}

}  // namespace

std::uint64_t skipDatatype(Fields& fields) {
  return skipType(fields, 0);
}

}  // namespace starplate::hds::screen
