#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <memory>
#include <new>

namespace starplate::fits {

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the FITS codecs swap bytes unconditionally");

// Working memory that grows on demand. It is never cleared, so a size that a file only claims costs no pages.
class Scratch {
 public:
  // Room for `count` items. Earlier contents are lost if it has to grow.
  template <class T = std::uint8_t>
  T* reserve(std::size_t count) {
    if (!memory_ || count * sizeof(T) > capacity_) {
      memory_.reset(std::malloc(count * sizeof(T) + 1));
      if (!memory_) throw std::bad_alloc();
      capacity_ = count * sizeof(T);
    }
    return static_cast<T*>(memory_.get());
  }

 private:
  struct Free {
    void operator()(void* memory) const { std::free(memory); }
  };

  std::unique_ptr<void, Free> memory_;
  std::size_t capacity_ = 0;
};

}  // namespace starplate::fits
