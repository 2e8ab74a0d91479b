#pragma once

#include <fitsio.h>

#include <cstddef>
#include <cstdint>

#include "kernels/deflate.h"

namespace starplate::fits {

// The only way that cfitsio meets a file: in memory, under a constant name, with a header that we composed.
class MemoryFile {
 public:
  struct Extent {
    std::uint64_t header;
    std::uint64_t data;
    std::uint64_t end;
  };

  // Opens `bytes` for reading, at HDU `number` (from 0). cfitsio does not check that the HDU's data are all there.
  MemoryFile(ConstBytes bytes, int number);
  // Creates a file with an empty primary HDU, and room for `capacity` bytes before it has to grow.
  explicit MemoryFile(std::size_t capacity);
  ~MemoryFile();

  // cfitsio keeps the addresses of the members.
  MemoryFile(const MemoryFile&) = delete;
  MemoryFile& operator=(const MemoryFile&) = delete;
  MemoryFile(MemoryFile&&) = delete;
  MemoryFile& operator=(MemoryFile&&) = delete;

  [[nodiscard]] fitsfile* get() const { return file_; }
  [[nodiscard]] Extent extent() const;
  // Completes the HDU that is being written and returns its bytes, which last as long as this object.
  ConstBytes finish();

 private:
  void release();

  fitsfile* file_ = nullptr;
  void* memory_ = nullptr;
  std::size_t size_;
  bool ownsMemory_;
};

}  // namespace starplate::fits
