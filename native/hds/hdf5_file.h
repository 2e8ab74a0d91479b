#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <vector>

#include "hds/chunk_cache.h"
#include "hds/library.h"
#include "hds/store_driver.h"
#include "hds/stored_chunks.h"
#include "runtime/byte_store.h"

namespace starplate::hds {

// An HDF5 file, and the chunked datasets that are held open in it. Each job lends it the store with its bytes.
class Hdf5File {
 public:
  // Safe on any thread, and so is dropping the last pointer. All else but `cache` and `heldChunk` belongs on
  // Lane::kHdf5.
  static std::shared_ptr<Hdf5File> make(std::size_t cacheBytes);

  // Runs HDF5 calls on the file. An error of the store wins over whatever HDF5 made of it.
  void use(const ByteStore& store, const std::function<void()>& calls);

  // These are for the calls within `use`.
  void open(std::uint64_t size);
  void create();
  void close();
  void throwIfStoreFailed() const;
  [[nodiscard]] hid_t id() const { return file_; }
  [[nodiscard]] std::uint64_t size() const { return device_.size; }

  // Holds a dataset open until the file closes, and returns its number: 0, 1, 2 and so on.
  std::size_t keep(Handle dataset);
  [[nodiscard]] hid_t dataset(std::size_t number) const;
  [[nodiscard]] bool keepsDatasets() const { return !datasets_.empty(); }

  // Closes the file in HDF5, and holds every chunk of its kept datasets in memory until the next `close`.
  void closeHolding(StoredChunks chunks);
  // Null if the chunks are not held.
  [[nodiscard]] std::shared_ptr<const StoredChunk> heldChunk(const ChunkCache::Key& key) const;

  ChunkCache& cache() { return cache_; }

 private:
  explicit Hdf5File(std::size_t cacheBytes) : cache_(cacheBytes) {}

  void hold(std::shared_ptr<const StoredChunks> chunks);

  Device device_;
  Handle file_;
  std::vector<Handle> datasets_;
  ChunkCache cache_;
  mutable std::mutex heldMutex_;
  std::shared_ptr<const StoredChunks> held_;
};

}  // namespace starplate::hds
