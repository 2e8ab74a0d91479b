#include "fits/memory_file.h"

#include <cstdlib>
#include <new>
#include <utility>

#include "fits/library.h"

namespace starplate::fits {
namespace {

constexpr std::size_t kGrowth = std::size_t{2880} * 64;

}  // namespace

MemoryFile::MemoryFile(ConstBytes bytes, int number)
    : memory_(const_cast<std::uint8_t*>(bytes.data)), size_(bytes.size), ownsMemory_(false) {
  startCfitsio();
  int status = 0;
  fits_open_memfile(&file_, "memory", READONLY, &memory_, &size_, 0, nullptr, &status);
  if (status == 0) fits_movabs_hdu(file_, number + 1, nullptr, &status);
  if (status != 0) release();
  check(status);
}

MemoryFile::MemoryFile(std::size_t capacity) : size_(capacity), ownsMemory_(true) {
  startCfitsio();
  memory_ = std::calloc(capacity, 1);
  if (memory_ == nullptr) throw std::bad_alloc();
  int status = 0;
  fits_create_memfile(&file_, &memory_, &size_, kGrowth, std::realloc, &status);
  if (status == 0) fits_create_img(file_, BYTE_IMG, 0, nullptr, &status);
  if (status != 0) release();
  check(status);
}

MemoryFile::~MemoryFile() {
  release();
}

void MemoryFile::release() {
  int status = 0;
  if (file_ != nullptr) fits_close_file(std::exchange(file_, nullptr), &status);
  if (ownsMemory_) std::free(std::exchange(memory_, nullptr));
}

MemoryFile::Extent MemoryFile::extent() const {
  LONGLONG header = 0;
  LONGLONG data = 0;
  LONGLONG end = 0;
  int status = 0;
  check(fits_get_hduaddrll(file_, &header, &data, &end, &status));
  return {static_cast<std::uint64_t>(header), static_cast<std::uint64_t>(data), static_cast<std::uint64_t>(end)};
}

ConstBytes MemoryFile::finish() {
  int status = 0;
  check(fits_flush_file(file_, &status));
  const Extent hdu = extent();
  check(fits_close_file(std::exchange(file_, nullptr), &status));
  if (hdu.end > size_) throw Error(code::kInternal, "cfitsio left the table incomplete");
  return {static_cast<const std::uint8_t*>(memory_) + hdu.header, hdu.end - hdu.header};
}

}  // namespace starplate::fits
