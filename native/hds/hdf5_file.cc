#include "hds/hdf5_file.h"

#include <exception>
#include <utility>

#include "runtime/error.h"
#include "runtime/thread_pool.h"

namespace starplate::hds {
namespace {

// The driver ignores the name and never calls two files the same. It is absolute so that HDF5 needs no working folder.
constexpr const char* kName = "/starplate";

}  // namespace

std::shared_ptr<Hdf5File> Hdf5File::make(std::size_t cacheBytes) {
  return {new Hdf5File(cacheBytes), [](Hdf5File* file) { post(Lane::kHdf5, [file] { delete file; }); }};
}

void Hdf5File::use(const ByteStore& store, const std::function<void()>& calls) {
  device_.store = &store;
  // A lost write spoils the file for good, but a failed read spoils only its own call.
  if (!device_.isBeingWritten) device_.failure = nullptr;
  std::exception_ptr error;
  try {
    calls();
  } catch (...) {
    error = std::current_exception();
  }
  device_.store = nullptr;
  throwIfStoreFailed();
  if (error) std::rethrow_exception(error);
}

void Hdf5File::throwIfStoreFailed() const {
  if (device_.failure) std::rethrow_exception(device_.failure);
}

void Hdf5File::open(std::uint64_t size) {
  device_.size = size;
  const Handle access = accessThrough(device_);
  file_ = Handle(H5Fopen(kName, H5F_ACC_RDONLY, access));
}

void Hdf5File::create() {
  device_.isBeingWritten = true;
  const Handle access = accessThrough(device_);
  check(H5Pset_libver_bounds(access, H5F_LIBVER_EARLIEST, H5F_LIBVER_LATEST));
  file_ = Handle(H5Fcreate(kName, H5F_ACC_TRUNC, H5P_DEFAULT, access));
}

void Hdf5File::close() {
  cache_.clear();
  hold(nullptr);
  for (Handle& dataset : std::exchange(datasets_, {})) dataset.close();
  file_.close();
}

void Hdf5File::closeHolding(StoredChunks chunks) {
  close();
  hold(std::make_shared<StoredChunks>(std::move(chunks)));
}

void Hdf5File::hold(std::shared_ptr<const StoredChunks> chunks) {
  const std::lock_guard lock(heldMutex_);
  held_ = std::move(chunks);
}

std::shared_ptr<const StoredChunk> Hdf5File::heldChunk(const ChunkCache::Key& key) const {
  const std::lock_guard lock(heldMutex_);
  if (!held_) return nullptr;
  return {held_, &held_->at(key)};
}

std::size_t Hdf5File::keep(Handle dataset) {
  datasets_.push_back(std::move(dataset));
  return datasets_.size() - 1;
}

hid_t Hdf5File::dataset(std::size_t number) const {
  if (number >= datasets_.size()) throw Error(code::kIo, "the file has been closed");
  return datasets_[number];
}

}  // namespace starplate::hds
