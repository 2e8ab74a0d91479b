#include "hds/screen/screen.h"

#include <unordered_set>

#include "hds/screen/indexes.h"

namespace starplate::hds::screen {
namespace {

constexpr const char* kHeader = "object header";
// What both versions have before they differ in length.
constexpr std::uint64_t kLeadBytes = 6;
constexpr std::uint64_t kChecksumBytes = 4;

struct HeaderForm {
  bool isVersion2;
  std::uint64_t messageHeadBytes;
  Extent firstBlock;
};

HeaderForm readPrefix(Blocks& blocks, std::uint64_t address) {
  std::string buffer;
  Fields lead = blocks.claim(address, kLeadBytes, kHeader, buffer);
  const std::string_view mark = lead.take(4);
  if (mark != "OHDR") {
    constexpr std::uint64_t kPrefixBytes = 16;
    lead.require(mark.front() == 1);
    Fields rest = blocks.claim(address + kLeadBytes, kPrefixBytes - kLeadBytes, kHeader, buffer);
    rest.skip(2);
    return {false, 8, {address + kPrefixBytes, rest.number(4)}};
  }
  lead.skip(1);
  const std::uint64_t flags = lead.number(1);
  const std::uint64_t optionalBytes = ((flags & 0x20U) != 0 ? 16 : 0) + ((flags & 0x10U) != 0 ? 4 : 0);
  const std::uint64_t sizeBytes = 1U << (flags & 3U);
  Fields rest = blocks.claim(address + kLeadBytes, optionalBytes + sizeBytes, kHeader, buffer);
  rest.skip(optionalBytes);
  const bool keepsOrder = (flags & 4U) != 0;
  return {true, keepsOrder ? 6U : 4U, {address + kLeadBytes + optionalBytes + sizeBytes, rest.number(sizeBytes)}};
}

void addBlock(Messages& messages, const HeaderForm& form, Fields block) {
  while (block.remaining() >= form.messageHeadBytes) {
    Fields head = block.part(form.messageHeadBytes, kHeader);
    const std::uint64_t type = head.number(form.isVersion2 ? 1 : 2);
    const std::uint64_t size = head.number(2);
    messages.add(type, head.number(1), block.part(size, kHeader));
  }
}

Messages readHeader(Blocks& blocks, std::uint64_t address) {
  const HeaderForm form = readPrefix(blocks, address);
  Messages messages;
  std::string buffer;
  addBlock(messages, form, blocks.claim(form.firstBlock.address, form.firstBlock.size, kHeader, buffer));
  while (!messages.continuations.empty()) {
    const Extent extent = messages.continuations.back();
    messages.continuations.pop_back();
    Fields block = blocks.claim(extent.address, extent.size, kHeader, buffer);
    block.require(extent.size >= 8);
    if (form.isVersion2) {
      block.require(block.take(4) == "OCHK");
      block = block.part(block.remaining() - kChecksumBytes, kHeader);
    }
    addBlock(messages, form, block);
  }
  return messages;
}

}  // namespace

Screen::Screen(const ByteStore& store, std::uint64_t fileSize, const TreeLimits& limits)
    : blocks_(store, fileSize, limits), mostLinks_(limits.objects) {
  if (const std::uint64_t extension = blocks_.extensionAddress(); extension != kUndefined) {
    // Such a file keeps its headers in the image, and not at their addresses.
    if (messagesAt(extension).hasCacheImage) {
      throw Error(code::kUnsupported, "the file has an HDF5 metadata cache image. Remove it with h5clear --image.");
    }
  }
  checkObject(blocks_.rootAddress());
}

const Messages& Screen::checkObject(std::uint64_t address) {
  const Messages& messages = messagesAt(address);
  for (const std::uint64_t type : messages.sharedAttributeTypes) sizeOfSharedType(type);
  if (messages.sharedType) messages.requireElementSize(sizeOfSharedType(*messages.sharedType));
  return messages;
}

Census Screen::countObjects() {
  Census census;
  std::vector<std::uint64_t> pending{rootAddress()};
  std::unordered_set<std::uint64_t> seen{kUndefined, rootAddress()};
  while (!pending.empty()) {
    const Messages& messages = checkObject(pending.back());
    pending.pop_back();
    census.isComplete &= !messages.hasLinkHeap;
    for (const std::uint64_t link : messages.links) {
      if (++census.objects > mostLinks_) return census;
      if (seen.insert(link).second) pending.push_back(link);
    }
  }
  return census;
}

std::uint64_t Screen::sizeOfSharedType(std::uint64_t address) {
  const std::optional<std::uint64_t> size = messagesAt(address).elementSize;
  // One that only points to another could begin a cycle.
  if (!size) throwMalformed("shared datatype");
  return *size;
}

const Messages& Screen::messagesAt(std::uint64_t address) {
  if (const auto found = checked_.find(address); found != checked_.end()) return found->second;
  Messages messages = readHeader(blocks_, address);
  messages.requireAgreement();
  if (messages.symbols) readSymbolTable(blocks_, *messages.symbols, mostLinks_, messages.links);
  if (messages.chunks) checkChunkTree(blocks_, *messages.chunks, messages.isFiltered.value_or(false));
  return checked_.emplace(address, std::move(messages)).first->second;
}

}  // namespace starplate::hds::screen
