#include "fits/checksum.h"

#include <fitsio.h>

#include <array>
#include <cstring>

namespace starplate::fits {
namespace {

std::uint64_t carryAround(std::uint64_t sum) {
  while (sum >> 32 != 0) sum = (sum & 0xffffffff) + (sum >> 32);
  return sum;
}

}  // namespace

std::uint32_t addToChecksum(std::uint32_t sum, ConstBytes bytes, std::uint64_t offset) {
  constexpr std::size_t kWord = sizeof(std::uint32_t);
  if (bytes.size / kWord >> 32 != 0) throw Error(code::kInternal, "too many bytes to sum at once");
  std::uint64_t total = 0;
  std::size_t at = 0;
  for (; at + kWord <= bytes.size; at += kWord) {
    std::uint32_t word = 0;
    std::memcpy(&word, bytes.data + at, kWord);
    total += __builtin_bswap32(word);
  }
  for (; at < bytes.size; ++at) total += std::uint64_t{bytes[at]} << (24 - 8 * (at % kWord));
  // With the carry going round, moving the bytes one place along rotates their sum by one byte.
  const std::uint64_t moved = carryAround(carryAround(total) << (8 * ((kWord - offset % kWord) % kWord)));
  return static_cast<std::uint32_t>(carryAround(moved + sum));
}

std::string encodeChecksum(std::uint32_t sum) {
  std::array<char, 17> text{};
  fits_encode_chksum(sum, 1, text.data());
  return text.data();
}

}  // namespace starplate::fits
