#include "hds/screen/indexes.h"

#include <optional>
#include <vector>

namespace starplate::hds::screen {
namespace {

constexpr std::uint64_t kNoFreeBlock = 1;

// The children of a node at level 0 are not nodes, but what the tree holds.
struct TreeNode {
  std::uint64_t level;
  std::uint64_t childCount;
  Fields keysAndChildren;
};

struct NodePointer {
  std::uint64_t address;
  std::optional<std::uint64_t> parentLevel;
};

TreeNode readNode(Blocks& blocks, const NodePointer& pointer, std::uint64_t keyBytes, std::string& buffer) {
  const std::uint64_t addressBytes = blocks.widths().address;
  const std::uint64_t headBytes = 8 + 2 * addressBytes;
  Fields head = blocks.claim(pointer.address, headBytes, "B-tree", buffer);
  head.require(head.take(4) == "TREE");
  head.skip(1);
  const std::uint64_t level = head.number(1);
  const std::uint64_t count = head.number(2);
  head.require(level + 1 == pointer.parentLevel.value_or(level + 1));
  const std::uint64_t bodyBytes = count * (keyBytes + addressBytes) + keyBytes;
  return {level, count, blocks.claim(pointer.address + headBytes, bodyBytes, "B-tree", buffer)};
}

// Returns the offset before which every name has an end.
std::uint64_t checkHeap(Blocks& blocks, std::uint64_t address) {
  const Widths widths = blocks.widths();
  std::string buffer;
  Fields head = blocks.claim(address, 8 + 2 * widths.length + widths.address, "heap", buffer);
  head.require(head.take(4) == "HEAP");
  head.skip(4);
  const std::uint64_t size = head.length();
  std::uint64_t freeBlock = head.length();
  const Fields heap = blocks.claim(head.address(), size, "heap", buffer);
  // A list with more blocks than the heap has room for is a cycle, which HDF5 would follow until memory ran out.
  for (std::uint64_t count = 1; freeBlock != kNoFreeBlock; ++count) {
    heap.require(count * 2 * widths.length <= size);
    Fields block = heap;
    block.skip(freeBlock);
    const std::size_t room = block.remaining();
    freeBlock = block.length();
    block.require(block.length() <= room);
  }
  return buffer.rfind('\0') + 1;
}

void readSymbolNode(Blocks& blocks, std::uint64_t address, std::uint64_t namesEnd, std::vector<std::uint64_t>& links) {
  constexpr std::uint64_t kHeadBytes = 8;
  constexpr std::uint64_t kSoftLink = 2;
  std::string buffer;
  Fields head = blocks.claim(address, kHeadBytes, "symbol table", buffer);
  head.require(head.take(4) == "SNOD");
  head.skip(2);
  const std::uint64_t count = head.number(2);
  head.require(count <= blocks.mostSymbolsInNode());
  const std::uint64_t entryBytes = blocks.widths().length + blocks.widths().address + 24;
  Fields entries = blocks.claim(address + kHeadBytes, count * entryBytes, "symbol table", buffer);
  for (std::uint64_t index = 0; index < count; ++index) {
    Fields entry = entries.part(entryBytes, "symbol table");
    entry.require(entry.length() < namesEnd);
    const std::uint64_t header = entry.address();
    const std::uint64_t kind = entry.number(4);
    entry.skip(4);
    entry.require(kind != kSoftLink || entry.number(4) < namesEnd);
    links.push_back(kind == kSoftLink ? kUndefined : header);
  }
}

}  // namespace

void readSymbolTable(Blocks& blocks, const SymbolTable& table, double mostLinks, std::vector<std::uint64_t>& links) {
  const std::uint64_t namesEnd = checkHeap(blocks, table.heap);
  std::vector<NodePointer> pending{{table.tree, std::nullopt}};
  std::string buffer;
  while (!pending.empty() && static_cast<double>(links.size()) <= mostLinks) {
    const NodePointer next = pending.back();
    pending.pop_back();
    if (next.parentLevel == 0U) {
      readSymbolNode(blocks, next.address, namesEnd, links);
      continue;
    }
    auto [level, childCount, fields] = readNode(blocks, next, blocks.widths().length, buffer);
    std::vector<NodePointer> children;
    for (std::uint64_t child = 0; child < childCount; ++child) {
      fields.require(fields.length() < namesEnd);
      children.push_back({fields.address(), level});
    }
    fields.require(childCount == 0 || fields.length() < namesEnd);
    pending.insert(pending.end(), children.rbegin(), children.rend());
  }
}

void checkChunkTree(Blocks& blocks, const ChunkLayout& layout, bool isFiltered) {
  if (layout.tree == kUndefined) return;
  const std::uint64_t keyBytes = 8 + 8 * layout.axes;
  std::vector<NodePointer> pending{{layout.tree, std::nullopt}};
  std::string buffer;
  while (!pending.empty()) {
    auto [level, childCount, fields] = readNode(blocks, pending.back(), keyBytes, buffer);
    pending.pop_back();
    for (std::uint64_t child = 0; child < childCount; ++child) {
      const auto storedBytes = static_cast<double>(fields.part(keyBytes, "B-tree").number(4));
      const std::uint64_t address = fields.address();
      if (level > 0) pending.push_back({address, level});
      // With no filter, HDF5 tells the size of a whole chunk, but reads as much as the key says.
      fields.require(level > 0 || isFiltered || storedBytes == layout.bytes);
    }
  }
}

}  // namespace starplate::hds::screen
