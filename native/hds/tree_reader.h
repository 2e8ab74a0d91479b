#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "hds/chunked.h"
#include "hds/datatypes.h"
#include "hds/hdf5_file.h"
#include "hds/tree_limits.h"

namespace starplate::hds {

// A group or a dataset.
struct Node {
  std::size_t parent = 0;
  std::string name;
  bool isGroup = false;
  Shape shape;  // Slowest axis first. For a group, that of its array of structures.

  std::map<std::string, std::string> attributes;  // The strings that HDS puts on groups.

  std::optional<ElementType> type;  // Nothing for an object that HDS cannot describe.
  Chunking chunking;
  // At most one of these says where the values are. With none, they are undefined.
  std::optional<std::vector<std::uint8_t>> values;  // Decoded; text is padded with spaces.
  std::optional<std::uint64_t> offset;
  std::optional<std::size_t> dataset;
};

// Opens a file and gives every object, the root first and parents before their children. Refuses whatever could make
// HDF5 open another file or load code.
std::vector<Node> readTree(Hdf5File& file, const ByteStore& store, std::uint64_t size, const TreeLimits& limits);

}  // namespace starplate::hds
