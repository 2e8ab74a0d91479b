#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "hds/screen/fields.h"

namespace starplate::hds::screen {

// Where the values of a dataset are.
enum class Storage : std::uint8_t { kInFile, kExternal, kVirtual };

struct Extent {
  std::uint64_t address = 0;
  std::uint64_t size = 0;
};

struct SymbolTable {
  std::uint64_t tree = 0;
  std::uint64_t heap = 0;
};

struct ChunkLayout {
  std::uint64_t axes = 0;           // One more than the dataset has: the last spans an element.
  std::uint64_t tree = kUndefined;  // Undefined too for the newer indexes, which have checksums.
  std::uint64_t elementSize = 0;
  double bytes = 1;  // Of one chunk, before any filter.
};

// What the messages of one object header say, as far as that leads elsewhere or must agree with the others.
struct Messages {
  Storage storage = Storage::kInFile;
  bool hasCacheImage = false;
  bool hasLinkInfo = false;
  bool hasLinkHeap = false;
  std::optional<bool> isFiltered;
  std::optional<std::uint64_t> rank;
  std::optional<std::uint64_t> elementSize;
  std::optional<ChunkLayout> chunks;
  std::optional<SymbolTable> symbols;
  std::vector<std::uint64_t> fillSizes;
  std::optional<std::uint64_t> sharedType;  // The address of its header.
  std::vector<std::uint64_t> sharedAttributeTypes;
  std::vector<Extent> continuations;
  std::vector<std::uint64_t> links;  // The headers that they lead to, or kUndefined. None from a link heap.

  [[nodiscard]] bool isGroup() const { return symbols || hasLinkInfo; }

  void add(std::uint64_t type, std::uint64_t flags, Fields body);
  void requireAgreement() const;
  // Apart from that, since the datatype may be in another header.
  void requireElementSize(std::uint64_t size) const;
};

}  // namespace starplate::hds::screen
