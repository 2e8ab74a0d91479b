#include "runtime/byte_store.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <string>
#include <system_error>

#include "runtime/error.h"

namespace starplate {
namespace {

[[noreturn]] void throwTruncated(std::uint64_t end) {
  throw Error(code::kTruncated, "the file is truncated: it ends before byte " + std::to_string(end));
}

void throwUnlessInterrupted(const char* action) {
  const int number = errno;
  if (number != EINTR) throw Error(code::kIo, action + std::generic_category().message(number));
}

// Gigabytes of output would push everything else out of the system's cache, and filling that is slower than reusing
// a few pages. So the later parts of a file go on to the disk and are forgotten. Returns how many bytes were written:
// none where the system cannot do this, or on an error, which an ordinary write then reports.
std::size_t writePastCache([[maybe_unused]] int descriptor, [[maybe_unused]] std::uint64_t offset,
                           [[maybe_unused]] const void* source, [[maybe_unused]] std::size_t size) {
#ifdef RWF_SYNC
  constexpr int kDontCache = 0x80;  // RWF_DONTCACHE, which the headers before Linux 6.14 lack.
  constexpr std::uint64_t kCachedBytes = std::uint64_t{256} << 20;
  constexpr std::size_t kShortWrite = std::size_t{64} << 10;
  if (offset < kCachedBytes || size < kShortWrite) return 0;
  // A file with no name is a temporary one, which is about to be read back.
  struct stat status {};
  if (fstat(descriptor, &status) != 0 || status.st_nlink == 0) return 0;
  const iovec bytes{const_cast<void*>(source), size};  // NOLINT(cppcoreguidelines-pro-type-const-cast): only read.
  const ssize_t count = pwritev2(descriptor, &bytes, 1, static_cast<off_t>(offset), kDontCache);
  if (count > 0) return static_cast<std::size_t>(count);
#endif
  return 0;
}

}  // namespace

std::shared_ptr<void> ownDescriptor(int descriptor) {
  return {nullptr, [descriptor](void*) { close(descriptor); }};
}

void ByteStore::read(std::uint64_t offset, void* target, std::size_t size) const {
  if (descriptor_ < 0) {
    if (offset > memory_.size || size > memory_.size - offset) throwTruncated(offset + size);
    if (size > 0) std::memcpy(target, memory_.data + offset, size);
    return;
  }
  for (std::size_t done = 0; done < size;) {
    const ssize_t count =
        pread(descriptor_, static_cast<char*>(target) + done, size - done, static_cast<off_t>(offset + done));
    if (count == 0) throwTruncated(offset + size);
    if (count < 0) throwUnlessInterrupted("cannot read: ");
    if (count > 0) done += static_cast<std::size_t>(count);
  }
}

void ByteStore::write(std::uint64_t offset, const void* source, std::size_t size) const {
  for (std::size_t done = writePastCache(descriptor_, offset, source, size); done < size;) {
    const ssize_t count =
        pwrite(descriptor_, static_cast<const char*>(source) + done, size - done, static_cast<off_t>(offset + done));
    if (count < 0) throwUnlessInterrupted("cannot write: ");
    if (count > 0) done += static_cast<std::size_t>(count);
  }
}

void ByteStore::reserve([[maybe_unused]] std::uint64_t offset, [[maybe_unused]] std::size_t size) const {
#ifdef __linux__
  constexpr std::size_t kWorthwhile = std::size_t{512} << 10;
  // A failure is left for the write to meet and report.
  if (size >= kWorthwhile) fallocate(descriptor_, 0, static_cast<off_t>(offset), static_cast<off_t>(size));
#endif
}

void ByteStore::sync() const {
  // EINVAL: this file system has nothing to wait for.
  while (fsync(descriptor_) != 0 && errno != EINVAL) throwUnlessInterrupted("cannot write: ");
}

}  // namespace starplate
