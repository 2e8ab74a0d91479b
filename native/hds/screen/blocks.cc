#include "hds/screen/blocks.h"

#include <algorithm>
#include <iterator>

#include "hds/library.h"

namespace starplate::hds::screen {
namespace {

constexpr std::string_view kSignature = "\x89HDF\r\n\x1a\n";
// Enough for any version, up to the address of the root.
constexpr std::uint64_t kSuperblockBytes = 256;
// The superblock and the root's header take more in any file.
constexpr std::uint64_t kSmallestFile = 96;

}  // namespace

Blocks::Blocks(const ByteStore& store, std::uint64_t fileSize, const TreeLimits& limits)
    : store_(store), fileSize_(fileSize), largestBlock_(limits.valueBytes) {
  readSuperblock();
}

void Blocks::readSuperblock() {
  if (fileSize_ < kSmallestFile) throwTruncated();
  std::string bytes(std::min(fileSize_, kSuperblockBytes), '\0');
  store_.read(0, bytes.data(), bytes.size());
  Fields start(bytes, {}, "superblock");
  // HDF5 would look for another superblock further on.
  start.require(start.take(kSignature.size()) == kSignature);
  const std::uint64_t version = start.number(1);
  const bool isOld = version < 2;
  if (isOld) start.skip(4);  // The versions of its parts.
  widths_ = {start.number(1), start.number(1)};
  start.require(widths_.address > 0 && widths_.length > 0);
  start.skip(1);  // Flags.

  Fields rest(start.take(start.remaining()), widths_, "superblock");
  if (isOld) {
    mostSymbolsInNode_ = 2 * rest.number(2);
    rest.skip(version == 0 ? 6 : 10);  // The sizes of B-tree nodes, and flags.
  }
  const std::uint64_t base = rest.address();
  extensionAddress_ = rest.address();
  const std::uint64_t end = rest.address();
  rest.require(base <= end);
  if (end - base > fileSize_) throwTruncated();
  if (isOld) {
    // The block of a driver that splits a file into several. HDF5 can loop on a false one.
    rest.require(rest.address() == kUndefined);
    rest.length();  // The offset of the root's name.
  }
  rootAddress_ = rest.address();
}

Fields Blocks::claim(std::uint64_t address, std::uint64_t size, const char* what, std::string& buffer) {
  if (address > fileSize_ || size > fileSize_ - address) throwMalformed(what);
  checkLimit(static_cast<double>(size), largestBlock_, "maxTreeBytes", "the size in bytes of an HDF5 header or heap");
  if (size > 0 && !markIfFree(address, address + size)) throwMalformed(what);
  buffer.resize(size);
  store_.read(address, buffer.data(), size);
  return {buffer, widths_, what};
}

bool Blocks::markIfFree(std::uint64_t start, std::uint64_t end) {
  const auto after = endsByStart_.lower_bound(end);
  if (after == endsByStart_.begin() || std::prev(after)->second < start) {
    endsByStart_.emplace_hint(after, start, end);
    return true;
  }
  std::uint64_t& previousEnd = std::prev(after)->second;
  if (previousEnd > start) return false;
  previousEnd = end;
  return true;
}

}  // namespace starplate::hds::screen
