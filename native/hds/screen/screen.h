#pragma once

#include <cstdint>
#include <unordered_map>

#include "hds/screen/blocks.h"
#include "hds/screen/messages.h"

namespace starplate::hds::screen {

struct Census {
  double objects = 1;
  bool isComplete = true;  // False if a group keeps its links in a heap, which only HDF5 reads.
};

// HDF5 trusts the counts, lengths and addresses in its metadata, most of which has no checksum, so one wrong bit can
// crash it or send it round a loop. This reads each structure first, and throws CORRUPT for one that does not fit
// together, by the HDF5 File Format Specification. It leaves out the newer heaps and indexes, which have checksums, and
// the global heap, which only types that HDS lacks would lead HDF5 to.
class Screen {
 public:
  // Checks the superblock and the root, which HDF5 reads on opening the file.
  Screen(const ByteStore& store, std::uint64_t fileSize, const TreeLimits& limits);

  [[nodiscard]] std::uint64_t rootAddress() const { return blocks_.rootAddress(); }

  // Checks the header at this address, and the heap and B-tree of its links or chunks.
  const Messages& checkObject(std::uint64_t address);

  // Checks the whole tree, many times faster than HDF5 could list it, and stops once it is past the limit on objects.
  Census countObjects();

 private:
  const Messages& messagesAt(std::uint64_t address);
  std::uint64_t sizeOfSharedType(std::uint64_t address);

  Blocks blocks_;
  double mostLinks_;
  // Several links may lead to one header, which can be claimed only once.
  std::unordered_map<std::uint64_t, Messages> checked_;
};

}  // namespace starplate::hds::screen
