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
};

// What the messages of one object header say, as far as that leads elsewhere or must agree with the others.
struct Messages {
  Storage storage = Storage::kInFile;
  std::optional<std::uint64_t> rank;
  std::optional<std::uint64_t> elementSize;
  std::optional<ChunkLayout> chunks;
  std::optional<SymbolTable> symbols;
  std::vector<std::uint64_t> fillSizes;
  std::vector<std::uint64_t> sharedTypes;  // The addresses of their headers.
  std::vector<Extent> continuations;

  void add(std::uint64_t type, std::uint64_t flags, Fields body);
  void requireAgreement() const;
};

}  // namespace starplate::hds::screen
