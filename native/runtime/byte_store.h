#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

#include "runtime/array_view.h"

namespace starplate {

// Closes the descriptor when the last copy of the result goes.
std::shared_ptr<void> ownDescriptor(int descriptor);

// The bytes of a file, wherever they are: behind a descriptor or in memory. Owns neither; safe on any thread.
class ByteStore {
 public:
  explicit ByteStore(int descriptor) : descriptor_(descriptor) {}
  explicit ByteStore(Bytes memory) : memory_(memory) {}

  // Reads exactly `size` bytes, or throws TRUNCATED or IO.
  void read(std::uint64_t offset, void* target, std::size_t size) const;
  // Writes all of `size` bytes through the descriptor, or throws IO.
  void write(std::uint64_t offset, const void* source, std::size_t size) const;
  // Announces bytes that are about to be written. On ext4 that saves a third of the time.
  void reserve(std::uint64_t offset, std::size_t size) const;
  // Waits until what was written has reached the disk.
  void sync() const;

 private:
  int descriptor_ = -1;
  Bytes memory_;
};

}  // namespace starplate
