#include "hds/tree_reader.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <utility>

#include "hds/attributes.h"
#include "hds/screen/screen.h"

namespace starplate::hds {
namespace {

constexpr int kMostDimensions = 7;
constexpr double kLargestExactInteger = 9007199254740992.0;
constexpr double kSmallChunksPerObject = 5;
constexpr double kSmallChunkBytes = 1024;
// A tree this large is counted before more of it is described, which takes several times as long.
constexpr std::size_t kNodesBeforeCounting = 2000;

// In floating point, so that absurd shapes cannot overflow.
double byteCount(const Shape& shape, std::size_t itemSize) {
  auto bytes = static_cast<double>(itemSize);
  for (const std::size_t length : shape) bytes *= static_cast<double>(length);
  return bytes;
}

// By their numbered names, since the plain ones follow whichever release the library was built to imitate.
#if H5_VERSION_GE(1, 12, 0)
using LinkInfo = H5L_info2_t;
constexpr auto kIterateLinks = H5Literate2;

std::uint64_t targetOf(hid_t group, const LinkInfo& hardLink) {
  haddr_t address = HADDR_UNDEF;
  check(H5VLnative_token_to_addr(group, hardLink.u.token, &address));
  return address;
}
#else
using LinkInfo = H5L_info_t;
constexpr auto kIterateLinks = H5Literate;

std::uint64_t targetOf(hid_t /*group*/, const LinkInfo& hardLink) {
  return hardLink.u.address;
}
#endif

void padWithSpaces(std::vector<std::uint8_t>& text, std::size_t length, H5T_str_t padding) {
  if (padding == H5T_STR_SPACEPAD) return;
  for (std::uint8_t* item = text.data(); item < text.data() + text.size(); item += length) {
    std::uint8_t* end = item + length;
    if (padding == H5T_STR_NULLTERM) end = std::find(item, end, 0);
    while (end > item && end[-1] == 0) --end;
    std::fill(end, item + length, ' ');
  }
}

class TreeReader {
 public:
  TreeReader(Hdf5File& file, screen::Screen& screen, const TreeLimits& limits, bool onlyCounts = false)
      : file_(file), screen_(screen), limits_(limits), onlyCounts_(onlyCounts) {}

  // Without recursion, since the depth is the file's to choose.
  std::vector<Node> read() {
    nodes_.emplace_back();
    enter(Handle(H5Gopen2(file_.id(), "/", H5P_DEFAULT)), screen_.rootAddress());
    while (!levels_.empty()) {
      Level& level = levels_.back();
      if (level.next == level.links.size()) {
        levels_.pop_back();
      } else {
        const Link link = std::move(level.links[level.next++]);
        visit(level.group, level.node, link);
        if (!onlyCounts_ && nodes_.size() == kNodesBeforeCounting) countAhead();
      }
    }
    return std::move(nodes_);
  }

 private:
  struct Link {
    std::string name;
    H5L_type_t type;
    std::uint64_t address;
  };

  struct Level {
    Handle group;
    std::size_t node;
    std::vector<Link> links;
    std::size_t next = 0;
  };

  // Names the node that is being read.
  [[noreturn]] void refuse(const char* code, const std::string& reason) const {
    std::string path;
    for (std::size_t index = nodes_.size() - 1; index > 0; index = nodes_[index].parent) {
      path.insert(0, "/" + nodes_[index].name.substr(0, 64));
    }
    std::replace_if(
        path.begin(), path.end(), [](char letter) { return letter < ' ' || letter > '~'; }, '?');
    throw Error(code, path + " " + reason);
  }

  void visit(hid_t group, std::size_t parent, const Link& link) {
    Node& node = nodes_.emplace_back();
    node.parent = parent;
    node.name = link.name;
    if (link.type == H5L_TYPE_SOFT) refuse(code::kUnsafe, "is an HDF5 soft link, which is not followed");
    if (link.type != H5L_TYPE_HARD) refuse(code::kUnsafe, "is an HDF5 external link, which could read other files");
    // HDF5 would take such a name for a path, and follow links that have not been checked.
    if (link.name.find('/') != std::string::npos) refuse(code::kCorrupt, "has a slash in its name");
    const screen::Messages& header = screen_.checkObject(link.address);
    requireInFile(header.storage);
    if (onlyCounts_ && !header.isGroup()) return;
    Handle object(H5Oopen(group, link.name.c_str(), H5P_DEFAULT));
    const H5I_type_t kind = H5Iget_type(object);
    if (kind == H5I_GROUP) {
      enter(std::move(object), link.address);
    } else if (kind == H5I_DATASET) {
      describeDataset(std::move(object));
    }
  }

  void requireInFile(screen::Storage storage) const {
    if (storage == screen::Storage::kVirtual) {
      refuse(code::kUnsafe, "is an HDF5 virtual dataset, which could read other files");
    }
    if (storage == screen::Storage::kExternal) {
      refuse(code::kUnsafe, "has HDF5 external storage, which could read other files");
    }
  }

  void enter(Handle group, std::uint64_t address) {
    if (!groups_.insert(address).second) {
      refuse(code::kCorrupt, "is a second link to one group, so the file is not a tree");
    }
    checkLimit(static_cast<double>(levels_.size()), limits_.depth, "maxTreeDepth", "the depth of the HDS tree");
    if (!onlyCounts_) describeGroup(group);
    std::vector<Link> links = listLinks(group);
    levels_.push_back({std::move(group), nodes_.size() - 1, std::move(links)});
  }

  void describeGroup(hid_t group) {
    Node& node = nodes_.back();
    node.isGroup = true;
    for (const char* name : {"CLASS", "HDS_ROOT_NAME", "HDS_ROOT_IS_PRIMITIVE"}) {
      if (auto text = readTextAttribute(group, name)) {
        reserve(static_cast<double>(text->size()));
        node.attributes.emplace(name, std::move(*text));
      }
      if (!levels_.empty()) break;
    }
    node.shape = readStructureShape(group);
  }

  std::vector<Link> listLinks(hid_t group) {
    struct Listing {
      TreeReader& reader;
      std::vector<Link> links;
      std::exception_ptr error;
    } listing{*this, {}, nullptr};
    const auto collect = [](hid_t parent, const char* name, const LinkInfo* info, void* context) -> herr_t {
      auto& [reader, links, error] = *static_cast<Listing*>(context);
      try {
        reader.countObjects(1);
        links.push_back({name, info->type, info->type == H5L_TYPE_HARD ? targetOf(parent, *info) : 0});
        reader.reserve(static_cast<double>(links.back().name.size()));
        return 0;
      } catch (...) {
        error = std::current_exception();
        return 1;
      }
    };
    // To sort a large group HDF5 would first build a table, and it crashes if damage stops that half way.
    check(kIterateLinks(group, H5_INDEX_NAME, H5_ITER_NATIVE, nullptr, collect, &listing));
    if (listing.error) std::rethrow_exception(listing.error);
    std::sort(listing.links.begin(), listing.links.end(),
              [](const Link& first, const Link& second) { return first.name < second.name; });
    return std::move(listing.links);
  }

  void countAhead() {
    const screen::Census census = screen_.countObjects();
    checkObjectCount(census.objects);
    if (!census.isComplete) TreeReader(file_, screen_, limits_, true).read();
  }

  void countObjects(double count) { checkObjectCount(objects_ += count); }

  void checkObjectCount(double count) const {
    checkLimit(count, limits_.objects, "maxHdsObjects", "the number of HDS objects and of chunks under 1 KiB");
  }

  void reserve(double bytes) {
    valueBytes_ += bytes;
    checkLimit(valueBytes_, limits_.valueBytes, "maxTreeBytes", "the size in bytes of the HDS text and small values");
  }

  void describeDataset(Handle dataset) {
    const Handle datatype(H5Dget_type(dataset));
    const std::optional<ElementType> type = elementTypeOf(datatype);
    // Before the properties are asked for, which would fetch a fill value of variable length from the global heap.
    if (!type) return;

    // HDF5's own word too, before the dataspace is asked for, which would open the sources of a virtual dataset.
    const Handle properties(H5Dget_create_plist(dataset));
    const H5D_layout_t layout = H5Pget_layout(properties);
    if (layout == H5D_VIRTUAL) requireInFile(screen::Storage::kVirtual);
    if (check(H5Pget_external_count(properties)) > 0) requireInFile(screen::Storage::kExternal);
    Node& node = nodes_.back();
    describeFilters(properties, node.chunking);

    if (!describeShape(Handle(H5Dget_space(dataset)), node.shape)) return;
    node.type = type;
    const double bytes = byteCount(node.shape, type->encoding.itemSize);
    if (bytes >= kLargestExactInteger) refuse(code::kCorrupt, "has an impossible size");
    if (layout == H5D_CHUNKED) describeChunks(properties, node, type->encoding.itemSize);

    H5D_space_status_t status{};
    check(H5Dget_space_status(dataset, &status));
    if (status == H5D_SPACE_STATUS_NOT_ALLOCATED) return;
    if (layout != H5D_CHUNKED && static_cast<double>(H5Dget_storage_size(dataset)) < bytes) {
      refuse(code::kCorrupt, "is larger than the space that holds it");
    }
    const haddr_t offset = layout == H5D_CONTIGUOUS ? H5Dget_offset(dataset) : HADDR_UNDEF;
    if (layout == H5D_CONTIGUOUS && static_cast<double>(offset) + bytes > static_cast<double>(file_.size())) {
      refuse(code::kTruncated, "reaches past the end of the file, which is truncated or damaged");
    }
    if (type->isText || bytes <= limits_.smallBytes || layout == H5D_COMPACT) {
      reserve(bytes);
      if (layout == H5D_CHUNKED) {
        checkChunkSizes(file_, dataset, node.shape, node.chunking, type->encoding.itemSize);
      }
      node.values = readValues(dataset, datatype, *type, sizeOf(node.shape));
    } else if (layout == H5D_CONTIGUOUS) {
      node.offset = offset;
    } else {
      node.dataset = file_.keep(std::move(dataset));
    }
  }

  static bool describeShape(hid_t space, Shape& shape) {
    const int rank = check(H5Sget_simple_extent_ndims(space));
    if (rank > kMostDimensions || H5Sget_simple_extent_type(space) == H5S_NULL) return false;
    std::array<hsize_t, kMostDimensions> lengths{};
    check(H5Sget_simple_extent_dims(space, lengths.data(), nullptr));
    shape.assign(lengths.begin(), lengths.begin() + rank);
    return std::count(shape.begin(), shape.end(), 0) == 0;
  }

  // HDF5 would decode these without checking sizes, so a crafted chunk could crash it or put our memory into pixels.
  void refuseFilters() const {
    refuse(code::kUnsafe,
           "has HDF5 filters other than shuffle, deflate and Fletcher-32, in that order, on every chunk. If you trust "
           "the file, rewrite it with h5repack -f NONE.");
  }

  void describeFilters(hid_t properties, Chunking& chunking) const {
    const auto count = static_cast<unsigned>(check(H5Pget_nfilters(properties)));
    for (unsigned index = 0; index < count; ++index) {
      unsigned level = 0;
      std::size_t parameters = 1;
      const H5Z_filter_t filter =
          check(H5Pget_filter2(properties, index, nullptr, &parameters, &level, 0, nullptr, nullptr));
      if (filter < H5Z_FILTER_DEFLATE || filter > H5Z_FILTER_SCALEOFFSET) {
        refuse(code::kUnsafe, "needs the HDF5 filter plug-in " + std::to_string(filter) +
                                  ", and plug-ins are not loaded. Rewrite the file with deflate or no compression.");
      }
      if (filter == H5Z_FILTER_SHUFFLE && index == 0) {
        chunking.shuffle = true;
      } else if (filter == H5Z_FILTER_DEFLATE && chunking.level < 0 && !chunking.checksummed) {
        chunking.level = static_cast<int>(std::min(level, 9U));
      } else if (filter == H5Z_FILTER_FLETCHER32 && !chunking.checksummed) {
        chunking.checksummed = true;
      } else {
        refuseFilters();
      }
    }
  }

  void describeChunks(hid_t properties, Node& node, std::size_t itemSize) {
    std::array<hsize_t, kMostDimensions> lengths{};
    const auto rank = static_cast<std::size_t>(check(H5Pget_chunk(properties, kMostDimensions, lengths.data())));
    if (rank != node.shape.size()) refuse(code::kCorrupt, "has chunks with the wrong number of axes");
    Chunking& chunking = node.chunking;
    chunking.chunk.assign(lengths.begin(), lengths.begin() + static_cast<std::ptrdiff_t>(rank));
    const double bytes = byteCount(chunking.chunk, itemSize);
    if (rank == 0 || bytes == 0) refuse(code::kCorrupt, "has empty chunks");
    checkLimit(bytes, limits_.chunkBytes, "maxDecodedBytes", "the size in bytes of a chunk");
    unsigned options = 0;
    check(H5Pget_chunk_opts(properties, &options));
    if (options != 0) refuseFilters();
    countSmallChunks(node.shape, chunking.chunk, itemSize);
  }

  // Each costs time and memory, even if it holds one byte or was never written.
  void countSmallChunks(const Shape& shape, const Shape& chunk, std::size_t itemSize) {
    double count = 1;
    for (std::size_t axis = 0; axis < shape.size(); ++axis) {
      count *= std::ceil(static_cast<double>(shape[axis]) / static_cast<double>(chunk[axis]));
    }
    if (byteCount(shape, itemSize) / count < kSmallChunkBytes) countObjects(std::ceil(count / kSmallChunksPerObject));
  }

  // In the file's own type, so that HDF5 converts nothing.
  static std::vector<std::uint8_t> readValues(hid_t dataset, hid_t datatype, const ElementType& type,
                                              std::size_t count) {
    std::vector<std::uint8_t> values(count * type.encoding.itemSize);
    check(H5Dread(dataset, datatype, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()));
    if (type.isText) {
      padWithSpaces(values, type.encoding.itemSize, H5Tget_strpad(datatype));
    } else {
      decodeInPlace(values.data(), count, type.encoding, type.dtype);
      values.resize(count * itemSize(type.dtype));
    }
    return values;
  }

  Hdf5File& file_;
  screen::Screen& screen_;
  TreeLimits limits_;
  bool onlyCounts_;
  std::vector<Node> nodes_;
  std::vector<Level> levels_;
  std::set<std::uint64_t> groups_;
  double objects_ = 1;
  double valueBytes_ = 0;
};

}  // namespace

std::vector<Node> readTree(Hdf5File& file, const ByteStore& store, std::uint64_t size, const TreeLimits& limits) {
  screen::Screen screen(store, size, limits);
  file.open(size);
  return TreeReader(file, screen, limits).read();
}

}  // namespace starplate::hds
