#include "hds/screen/messages.h"

#include <array>

#include "hds/screen/datatype_message.h"

namespace starplate::hds::screen {
namespace {

constexpr std::uint64_t kMostAxes = 32;
constexpr std::uint64_t kSharedFlag = 2;
constexpr std::uint64_t kInTable = 1;
constexpr std::uint64_t kNullDataspace = 2;

enum MessageType : std::uint8_t {
  kDataspace = 1,
  kLinkInfo = 2,
  kDatatype = 3,
  kOldFill = 4,
  kFill = 5,
  kLink = 6,
  kExternalFiles = 7,
  kLayout = 8,
  kFilters = 11,
  kAttribute = 12,
  kContinuation = 16,
  kSymbolTable = 17,
  kCacheImage = 24,
};

enum LayoutClass : std::uint8_t { kCompact, kContiguous, kChunked, kVirtual };

struct Dataspace {
  std::uint64_t rank;
  double elements;
};

Fields allOf(Fields& body, const char* what) {
  return body.part(body.remaining(), what);
}

// HDF5 heeds the first of two such messages, so a second would hide it from the checks.
template <class Value>
void setOnce(std::optional<Value>& slot, const Value& value) {
  if (slot) throwMalformed("object header");
  slot = value;
}

Dataspace readDataspace(Fields fields) {
  const std::uint64_t version = fields.number(1);
  const std::uint64_t rank = fields.number(1);
  const bool hasMaxima = (fields.number(1) & 1U) != 0;
  const std::uint64_t kind = fields.number(1);
  if (version == 1) fields.skip(4);
  const bool isNull = version > 1 && kind == kNullDataspace;
  fields.require(rank <= kMostAxes);
  Fields maxima = fields;
  for (std::uint64_t axis = 0; axis < rank; ++axis) maxima.length();
  double elements = isNull ? 0 : 1;
  for (std::uint64_t axis = 0; axis < rank; ++axis) {
    const std::uint64_t length = fields.length();
    fields.require(!hasMaxima || length <= maxima.length());
    elements *= static_cast<double>(length);
  }
  return {rank, elements};
}

// A shared message is in the file's table of them, or, for a datatype alone, in the header whose address this gives.
std::optional<std::uint64_t> readShared(Fields fields, bool isDatatype) {
  const std::uint64_t version = fields.number(1);
  const std::uint64_t place = fields.number(1);
  if (version > 1 && place == kInTable) {
    fields.skip(8);
    return std::nullopt;
  }
  fields.require(isDatatype);
  if (version == 1) {
    fields.skip(6);
    fields.length();  // The offset of a name.
  }
  return fields.address();
}

// HDF5 leaves a stale flag on the others when it reuses their space.
bool isShareable(std::uint64_t type) {
  constexpr std::array kTypes = {kDataspace, kDatatype, kOldFill, kFill, kFilters, kAttribute};
  return std::find(kTypes.begin(), kTypes.end(), type) != kTypes.end();
}

void addFillValue(Messages& messages, Fields fields) {
  const std::uint64_t size = fields.number(4);
  fields.skip(size);
  if (size > 0) messages.fillSizes.push_back(size);
}

void addFill(Messages& messages, Fields fields) {
  const bool hasFlags = fields.number(1) >= 3;
  if (!hasFlags) fields.skip(2);  // When space is allocated, and when it is filled.
  const std::uint64_t flags = fields.number(1);
  if ((hasFlags ? flags & 0x20U : flags) != 0) addFillValue(messages, fields);
}

// Checks all that HDF5 does, since it frees memory that it never had when it meets a bad link in listing a group.
std::uint64_t readLink(Fields fields) {
  constexpr std::uint64_t kHard = 0;
  constexpr std::uint64_t kSoft = 1;
  constexpr std::uint64_t kExternal = 64;
  fields.require(fields.number(1) == 1);
  const std::uint64_t flags = fields.number(1);
  fields.require(flags < 0x20);
  const std::uint64_t kind = (flags & 8U) != 0 ? fields.number(1) : kHard;
  if ((flags & 4U) != 0) fields.skip(8);
  const std::uint64_t characterSet = (flags & 0x10U) != 0 ? fields.number(1) : 0;
  fields.require(characterSet <= 1 && (kind <= kSoft || kind >= kExternal));
  fields.require(!fields.take(fields.number(1U << (flags & 3U))).empty());
  if (kind == kHard) return fields.address();
  fields.require(!fields.take(fields.number(2)).empty());
  return kUndefined;
}

// Links that have outgrown the header are in a heap, which needs its index.
void addLinkInfo(Messages& messages, Fields fields) {
  fields.skip(1);
  if ((fields.number(1) & 1U) != 0) fields.skip(8);
  const bool hasHeap = fields.address() != kUndefined;
  fields.require(hasHeap == (fields.address() != kUndefined));
  messages.hasLinkInfo = true;
  messages.hasLinkHeap |= hasHeap;
}

// HDF5 divides by each length.
void addChunks(Messages& messages, Fields& fields, ChunkLayout layout, std::size_t width) {
  fields.require(layout.axes <= kMostAxes + 1);
  for (std::uint64_t axis = 0; axis < layout.axes; ++axis) {
    const std::uint64_t length = fields.number(width);
    fields.require(length > 0);
    layout.bytes *= static_cast<double>(length);
    layout.elementSize = length;
  }
  setOnce(messages.chunks, layout);
}

// Versions 1 and 2, which give lengths whatever the class.
void addOldLayout(Messages& messages, Fields fields) {
  const std::uint64_t axes = fields.number(1);
  const std::uint64_t kind = fields.number(1);
  fields.skip(5);
  const std::uint64_t address = kind == kCompact ? kUndefined : fields.address();
  if (kind == kChunked) return addChunks(messages, fields, {axes, address}, 4);
  fields.require(kind < kChunked && axes > 0);
  fields.skip(4 * axes);
  if (kind == kCompact) fields.skip(fields.number(4));
}

void addLayout(Messages& messages, Fields fields) {
  const std::uint64_t version = fields.number(1);
  if (version < 3) return addOldLayout(messages, fields);
  const std::uint64_t kind = fields.number(1);
  if (kind == kCompact) {
    fields.skip(fields.number(2));
  } else if (kind == kContiguous) {
    fields.address();
    fields.length();
  } else if (kind == kChunked && version == 3) {
    addChunks(messages, fields, {fields.number(1), fields.address()}, 4);
  } else if (kind == kChunked) {
    fields.skip(1);
    const std::uint64_t axes = fields.number(1);
    addChunks(messages, fields, {axes}, fields.number(1));
  } else {
    fields.require(kind == kVirtual && version > 3);
    messages.storage = Storage::kVirtual;
  }
}

void addFilters(Messages& messages, Fields fields) {
  constexpr std::uint64_t kFirstNamedFilter = 256;
  const bool isPadded = fields.number(1) == 1;
  const std::uint64_t count = fields.number(1);
  setOnce(messages.isFiltered, count > 0);
  if (isPadded) fields.skip(6);
  for (std::uint64_t filter = 0; filter < count; ++filter) {
    const bool mayBeNamed = fields.number(2) >= kFirstNamedFilter || isPadded;
    const std::uint64_t nameBytes = mayBeNamed ? fields.number(2) : 0;
    fields.skip(2);
    const std::uint64_t parameters = fields.number(2);
    if (nameBytes > 0) fields.part(nameBytes, "filter's name").skipName();
    fields.part(4 * parameters, "filter", isPadded ? 8 : 1);
  }
}

void addAttribute(Messages& messages, Fields fields) {
  const std::uint64_t version = fields.number(1);
  const std::uint64_t flags = fields.number(1);
  const std::uint64_t sharing = version > 1 ? flags : 0;
  const std::uint64_t nameBytes = fields.number(2);
  const std::uint64_t typeBytes = fields.number(2);
  const std::uint64_t spaceBytes = fields.number(2);
  if (version > 2) fields.skip(1);
  const std::size_t alignment = version == 1 ? 8 : 1;
  fields.part(nameBytes, "attribute's name", alignment).skipName();
  Fields type = fields.part(typeBytes, "attribute's datatype", alignment);
  const Fields space = fields.part(spaceBytes, "attribute's dataspace", alignment);
  double bytes = 1;
  if ((sharing & 1U) == 0) {
    bytes *= static_cast<double>(skipDatatype(type));
  } else if (const auto address = readShared(type, true)) {
    messages.sharedAttributeTypes.push_back(*address);
  }
  if ((sharing & 2U) == 0) {
    fields.require(bytes * readDataspace(space).elements <= static_cast<double>(fields.remaining()));
  } else {
    readShared(space, false);
  }
}

void addShared(Messages& messages, std::uint64_t type, Fields fields) {
  if (const auto address = readShared(fields, type == kDatatype)) setOnce(messages.sharedType, *address);
  if (type == kFilters) setOnce(messages.isFiltered, true);
}

}  // namespace

void Messages::add(std::uint64_t type, std::uint64_t flags, Fields body) {
  if ((flags & kSharedFlag) != 0 && isShareable(type)) return addShared(*this, type, allOf(body, "shared message"));
  switch (type) {
    case kDataspace:
      return setOnce(rank, readDataspace(allOf(body, "dataspace")).rank);
    case kLinkInfo:
      return addLinkInfo(*this, allOf(body, "group"));
    case kDatatype: {
      Fields fields = allOf(body, "datatype");
      return setOnce(elementSize, skipDatatype(fields));
    }
    case kOldFill:
      return addFillValue(*this, allOf(body, "fill value"));
    case kFill:
      return addFill(*this, allOf(body, "fill value"));
    case kLink:
      return links.push_back(readLink(allOf(body, "link")));
    case kExternalFiles:
      storage = Storage::kExternal;
      return;
    case kLayout:
      return addLayout(*this, allOf(body, "layout"));
    case kFilters:
      return addFilters(*this, allOf(body, "list of filters"));
    case kAttribute:
      return addAttribute(*this, allOf(body, "attribute"));
    case kContinuation:
      return continuations.push_back({body.address(), body.length()});
    case kSymbolTable:
      return setOnce(symbols, {body.address(), body.address()});
    case kCacheImage:
      hasCacheImage = true;
      return;
    default:
      return;
  }
}

void Messages::requireAgreement() const {
  if (elementSize && sharedType) throwMalformed("object header");
  if (chunks && rank && chunks->axes != *rank + 1) throwMalformed("layout");
  if (elementSize) requireElementSize(*elementSize);
}

void Messages::requireElementSize(std::uint64_t size) const {
  if (chunks && chunks->elementSize != size) throwMalformed("layout");
  for (const std::uint64_t fillSize : fillSizes) {
    if (fillSize != size) throwMalformed("fill value");
  }
}

}  // namespace starplate::hds::screen
