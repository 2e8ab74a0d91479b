#pragma once

#include <cstdint>
#include <exception>
#include <vector>

#include "hds/library.h"
#include "runtime/byte_store.h"

// An HDF5 file driver over a ByteStore. HDF5 never sees a path, so it reads the very file that our own threads read,
// takes no lock, holds no descriptor, and treats memory like a disk.
namespace starplate::hds {

struct Device {
  struct LostWrite {
    std::uint64_t offset;
    std::vector<std::uint8_t> bytes;
  };

  const ByteStore* store = nullptr;  // Lent by the job that is running.
  bool isBeingWritten = false;
  std::uint64_t size = 0;       // Bytes that exist in the store.
  std::uint64_t allocated = 0;  // The end of the space that HDF5 has claimed.
  std::exception_ptr failure;   // The first error of the store.
  // HDF5 cannot close a file after a failed write, so it is never told of one, and reads it back from here.
  std::vector<LostWrite> lostWrites;
};

// File access properties that lead to `device`, which must outlive the file.
Handle accessThrough(Device& device);

}  // namespace starplate::hds
