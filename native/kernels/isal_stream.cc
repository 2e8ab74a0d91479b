#include "kernels/isal_stream.h"

#include <sys/mman.h>

#include <cstdint>
#include <new>

// On x86-64, ISA-L 2.30 files the third byte of its input under the hash of the wrong register: one that holds bits 16
// to 47 of the stream's address. The output is always valid, but about one block in 10,000 depends on that address.
// So every stream is put at an address whose hash is zero.
namespace starplate {
namespace {

constexpr unsigned kIgnoredBits = 16;
constexpr int kAttempts = 4096;

// The processor's CRC-32C instruction, cut to the size of the table.
std::uint32_t hashOf(std::uintptr_t address) {
  constexpr std::uint32_t kPolynomial = 0x82F63B78;
  auto crc = static_cast<std::uint32_t>(address >> kIgnoredBits);
  for (int bit = 0; bit < 32; ++bit) crc = crc >> 1U ^ (crc & 1U) * kPolynomial;
  return crc % IGZIP_LVL1_HASH_SIZE;
}

// At `wish` if that is free, and else wherever the system likes.
void* mapStream(std::uintptr_t wish) {
  // NOLINTNEXTLINE(performance-no-int-to-ptr): the address is only a hint.
  void* const memory = mmap(reinterpret_cast<void*>(wish), sizeof(isal_zstream), PROT_READ | PROT_WRITE,
                            MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) throw std::bad_alloc();
  return memory;
}

// It is never freed, since the pool's threads never end.
isal_zstream* placeStream() {
  void* memory = mapStream(0);
  std::uintptr_t slot = reinterpret_cast<std::uintptr_t>(memory) >> kIgnoredBits;
  for (int attempt = 0; attempt < kAttempts && hashOf(reinterpret_cast<std::uintptr_t>(memory)) != 0; ++attempt) {
    --slot;
    while (hashOf(slot << kIgnoredBits) != 0) --slot;
    munmap(memory, sizeof(isal_zstream));
    memory = mapStream(slot << kIgnoredBits);
  }
  return new (memory) isal_zstream;
}

}  // namespace

isal_zstream& isalStream() {
  thread_local isal_zstream* const stream = placeStream();
  return *stream;
}

}  // namespace starplate
