#pragma once

#include <cstdint>
#include <map>
#include <string>

#include "hds/screen/fields.h"
#include "hds/tree_limits.h"
#include "runtime/byte_store.h"

namespace starplate::hds::screen {

// Reads the structures of a file. None of them may overlap another, which rules out every cycle, and bounds the work
// by the size of the file.
class Blocks {
 public:
  // Reads the superblock.
  Blocks(const ByteStore& store, std::uint64_t fileSize, const TreeLimits& limits);

  [[nodiscard]] Widths widths() const { return widths_; }
  [[nodiscard]] std::uint64_t rootAddress() const { return rootAddress_; }
  [[nodiscard]] std::uint64_t extensionAddress() const { return extensionAddress_; }
  [[nodiscard]] std::uint64_t mostSymbolsInNode() const { return mostSymbolsInNode_; }

  // The fields last as long as `buffer` is left alone.
  Fields claim(std::uint64_t address, std::uint64_t size, const char* what, std::string& buffer);

 private:
  void readSuperblock();
  bool markIfFree(std::uint64_t start, std::uint64_t end);

  const ByteStore& store_;
  std::uint64_t fileSize_;
  double largestBlock_;
  Widths widths_;
  std::uint64_t rootAddress_ = 0;
  std::uint64_t extensionAddress_ = kUndefined;
  std::uint64_t mostSymbolsInNode_ = kUndefined;
  std::map<std::uint64_t, std::uint64_t> endsByStart_;
};

}  // namespace starplate::hds::screen
