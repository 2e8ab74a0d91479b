#include "hds/tree_writer.h"

#include <map>
#include <utility>

#include "hds/attributes.h"
#include "hds/datatypes.h"

namespace starplate::hds {
namespace {

struct Level {
  Handle group;
  std::map<std::string, Handle> unfinished;

  Handle take(const std::string& name) {
    auto entry = unfinished.extract(name);
    if (!entry) throw Error(code::kInternal, "the dataset " + name + " has not been created");
    return std::move(entry.mapped());
  }
};

Handle createDataset(hid_t group, const Step& step) {
  const std::vector<hsize_t> shape(step.shape.begin(), step.shape.end());
  const auto rank = static_cast<int>(shape.size());
  const Handle space(rank == 0 ? H5Screate(H5S_SCALAR) : H5Screate_simple(rank, shape.data(), nullptr));
  const Handle properties(H5Pcreate(H5P_DATASET_CREATE));
  if (const Chunking& chunking = step.chunking; !chunking.chunk.empty()) {
    const std::vector<hsize_t> chunk(chunking.chunk.begin(), chunking.chunk.end());
    check(H5Pset_chunk(properties, static_cast<int>(chunk.size()), chunk.data()));
    if (chunking.shuffle) check(H5Pset_shuffle(properties));
    check(H5Pset_deflate(properties, static_cast<unsigned>(chunking.level)));
  }
  const Handle datatype = datatypeFor(step.text);
  return Handle(H5Dcreate2(group, step.name.c_str(), datatype, space, H5P_DEFAULT, properties, H5P_DEFAULT));
}

void writeValues(Handle dataset, Bytes values) {
  const Handle datatype(H5Dget_type(dataset));
  const auto count = static_cast<std::size_t>(check(H5Sget_simple_extent_npoints(Handle(H5Dget_space(dataset)))));
  if (values.size != count * H5Tget_size(datatype)) throw Error(code::kInternal, "the values do not fill the dataset");
  check(H5Dwrite(dataset, datatype, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data));
  dataset.close();
}

// Early allocation would show in the dataset's header, so its space is claimed by writing the first element.
// Closing it flushes HDF5's buffer, which could otherwise land on top of the real values.
std::uint64_t allocate(Handle dataset) {
  const Handle datatype(H5Dget_type(dataset));
  const Handle space(H5Dget_space(dataset));
  if (const auto rank = static_cast<std::size_t>(check(H5Sget_simple_extent_ndims(space))); rank > 0) {
    const std::vector<hsize_t> start(rank, 0);
    const std::vector<hsize_t> count(rank, 1);
    check(H5Sselect_hyperslab(space, H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr));
  }
  const std::vector<std::uint8_t> zero(H5Tget_size(datatype));
  check(H5Dwrite(dataset, datatype, Handle(H5Screate(H5S_SCALAR)), space, H5P_DEFAULT, zero.data()));
  const haddr_t offset = H5Dget_offset(dataset);
  if (offset == HADDR_UNDEF) throw Error(code::kInternal, "HDF5 gave a dataset no space");
  dataset.close();
  return offset;
}

}  // namespace

std::vector<std::uint64_t> writeTree(Hdf5File& file, const std::vector<Step>& steps) {
  std::vector<std::uint64_t> reserved;
  std::vector<Level> levels;
  levels.push_back({Handle(H5Gopen2(file.id(), "/", H5P_DEFAULT)), {}});
  for (const Step& step : steps) {
    file.throwIfStoreFailed();
    Level& level = levels.at(levels.size() - 1);
    switch (step.kind) {
      case Step::Kind::kEnter:
        levels.push_back(
            {Handle(H5Gcreate2(level.group, step.name.c_str(), H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT)), {}});
        break;
      case Step::Kind::kLeave:
        levels.pop_back();
        break;
      case Step::Kind::kAttribute:
        writeTextAttribute(level.group, step.name, step.text);
        break;
      case Step::Kind::kDims:
        writeStructureShape(level.group, step.shape);
        break;
      case Step::Kind::kCreate:
        level.unfinished.emplace(step.name, createDataset(level.group, step));
        break;
      case Step::Kind::kSkip:
        level.take(step.name).close();
        break;
      case Step::Kind::kWrite:
        writeValues(level.take(step.name), step.values);
        break;
      case Step::Kind::kReserve: {
        Handle dataset = level.take(step.name);
        if (H5Pget_layout(Handle(H5Dget_create_plist(dataset))) == H5D_CHUNKED) {
          file.keep(std::move(dataset));
        } else {
          reserved.push_back(allocate(std::move(dataset)));
        }
        break;
      }
    }
  }
  return reserved;
}

}  // namespace starplate::hds
