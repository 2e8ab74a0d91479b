#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "runtime/error.h"

namespace starplate::hds::screen {

// What a field of all ones reads as: no address, or no limit.
inline constexpr std::uint64_t kUndefined = UINT64_MAX;

// The bytes that a file gives to each address and each length.
struct Widths {
  std::size_t address = 0;
  std::size_t length = 0;
};

[[noreturn]] inline void throwMalformed(const char* what) {
  throw Error(code::kCorrupt, std::string("the file is damaged: an HDF5 ") + what + " is malformed");
}

// Reads the little-endian fields of one structure in turn, and refuses the file if they run past its end.
class Fields {
 public:
  Fields(std::string_view bytes, Widths widths, const char* what) : rest_(bytes), widths_(widths), what_(what) {}

  void require(bool isSound) const {
    if (!isSound) throwMalformed(what_);
  }

  [[nodiscard]] std::size_t remaining() const { return rest_.size(); }

  std::string_view take(std::uint64_t count) {
    require(count <= rest_.size());
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(count);
    return taken;
  }

  void skip(std::uint64_t count) { take(count); }

  // The next bytes as a structure of their own, which is padded to a multiple of `alignment`.
  Fields part(std::uint64_t count, const char* what, std::size_t alignment = 1) {
    const Fields inner(take(count), widths_, what);
    skip((alignment - count % alignment) % alignment);
    return inner;
  }

  // Passes text and the NUL that must end it.
  void skipName(std::size_t alignment = 1) {
    const std::size_t end = rest_.find('\0');
    require(end != std::string_view::npos);
    part(end + 1, what_, alignment);
  }

  std::uint64_t number(std::size_t width) {
    const std::string_view bytes = take(width).substr(0, sizeof(std::uint64_t));
    std::uint64_t value = 0;
    std::for_each(bytes.rbegin(), bytes.rend(), [&](std::uint8_t byte) { value = value << 8U | byte; });
    return value;
  }

  std::uint64_t address() { return numberOrUndefined(widths_.address); }
  std::uint64_t length() { return numberOrUndefined(widths_.length); }

 private:
  std::uint64_t numberOrUndefined(std::size_t width) {
    const bool isAllOnes = rest_.substr(0, width).find_first_not_of('\xff') == std::string_view::npos;
    const std::uint64_t value = number(width);
    return isAllOnes ? kUndefined : value;
  }

  std::string_view rest_;
  Widths widths_;
  const char* what_;
};

}  // namespace starplate::hds::screen
