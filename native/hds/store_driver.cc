#include "hds/store_driver.h"

#if H5_VERSION_GE(1, 13, 0)
#include <H5FDdevelop.h>
#endif

#include <algorithm>
#include <cstring>
#include <iterator>
#include <limits>
#include <new>

#include "runtime/error.h"

namespace starplate::hds {
namespace {

struct DriverInfo {
  Device* device;
};

struct DriverFile {
  H5FD_t base;  // HDF5's part, which must come first.
  Device* device;
};

Device& deviceOf(const H5FD_t* file) {
  return *reinterpret_cast<const DriverFile*>(file)->device;
}

const ByteStore& storeOf(const Device& device) {
  if (device.store == nullptr) throw Error(code::kIo, "the file has been closed");
  return *device.store;
}

// Exceptions must not cross HDF5's C frames.
template <class Action>
bool attempt(Device& device, const Action& action) noexcept {
  try {
    action();
    return true;
  } catch (...) {
    if (!device.failure) device.failure = std::current_exception();
    return false;
  }
}

H5FD_t* openFile(const char* /*name*/, unsigned /*flags*/, hid_t access, haddr_t /*maxAddress*/) {
  const auto* const info = static_cast<const DriverInfo*>(H5Pget_driver_info(access));
  return info == nullptr ? nullptr : reinterpret_cast<H5FD_t*>(new (std::nothrow) DriverFile{{}, info->device});
}

herr_t closeFile(H5FD_t* file) {
  delete reinterpret_cast<DriverFile*>(file);
  return 0;
}

herr_t queryFeatures(const H5FD_t* file, unsigned long* flags) {
  // As in the default driver, since they decide where objects are placed.
  *flags = H5FD_FEAT_AGGREGATE_METADATA | H5FD_FEAT_DATA_SIEVE | H5FD_FEAT_AGGREGATE_SMALLDATA;
  // Not in reading: HDF5 overruns that buffer if a damaged file sends it to the undefined address.
  if (file != nullptr && deviceOf(file).isBeingWritten) *flags |= H5FD_FEAT_ACCUMULATE_METADATA;
  return 0;
}

herr_t readBytes(H5FD_t* file, H5FD_mem_t /*type*/, hid_t /*transfer*/, haddr_t offset, size_t size, void* buffer) {
  Device& device = deviceOf(file);
  auto* const target = static_cast<std::uint8_t*>(buffer);
  const std::size_t present = offset < device.size ? std::min<std::uint64_t>(size, device.size - offset) : 0;
  if (present > 0 && !attempt(device, [&] { storeOf(device).read(offset, target, present); })) return -1;
  std::fill(target + present, target + size, 0);
  for (const Device::LostWrite& lost : device.lostWrites) {
    const auto from = std::max<std::uint64_t>(offset, lost.offset);
    const auto to = std::min<std::uint64_t>(offset + size, lost.offset + lost.bytes.size());
    if (from < to) std::memcpy(target + (from - offset), &lost.bytes[from - lost.offset], to - from);
  }
  return 0;
}

herr_t writeBytes(H5FD_t* file, H5FD_mem_t type, hid_t /*transfer*/, haddr_t offset, size_t size, const void* buffer) {
  Device& device = deviceOf(file);
  const auto* const source = static_cast<const std::uint8_t*>(buffer);
  if (!device.failure && attempt(device, [&] { storeOf(device).write(offset, source, size); })) {
    device.size = std::max<std::uint64_t>(device.size, offset + size);
  } else if (type != H5FD_MEM_DRAW) {
    attempt(device, [&] { device.lostWrites.push_back({offset, {source, source + size}}); });
  }
  return 0;
}

// Space is never given back, so the file can only be too short.
herr_t fitToAllocation(H5FD_t* file, hid_t transfer, hbool_t closing) {
  const Device& device = deviceOf(file);
  if (!closing || device.size >= device.allocated) return 0;
  const std::uint8_t zero = 0;
  return writeBytes(file, H5FD_MEM_DRAW, transfer, device.allocated - 1, 1, &zero);
}

// Members are set by name, since their order differs between releases.
hid_t registerDriver() {
  H5FD_class_t driver{};
#if H5_VERSION_GE(1, 13, 2)
  driver.version = H5FD_CLASS_VERSION;
#endif
#if H5_VERSION_GE(1, 13, 0)
  driver.value = H5_VFD_RESERVED + 83;  // In the range that is kept for private drivers.
#endif
  driver.name = "starplate";
  driver.maxaddr = std::numeric_limits<std::int64_t>::max();
  driver.fc_degree = H5F_CLOSE_WEAK;
  driver.fapl_size = sizeof(DriverInfo);
  driver.open = openFile;
  driver.close = closeFile;
  driver.query = queryFeatures;
  driver.get_eoa = [](const H5FD_t* file, H5FD_mem_t) -> haddr_t { return deviceOf(file).allocated; };
  driver.set_eoa = [](H5FD_t* file, H5FD_mem_t, haddr_t end) -> herr_t {
    deviceOf(file).allocated = end;
    return 0;
  };
  driver.get_eof = [](const H5FD_t* file, H5FD_mem_t) -> haddr_t { return deviceOf(file).size; };
  driver.read = readBytes;
  driver.write = writeBytes;
  driver.truncate = fitToAllocation;
  const H5FD_mem_t freeLists[] = H5FD_FLMAP_DICHOTOMY;
  std::copy(std::begin(freeLists), std::end(freeLists), std::begin(driver.fl_map));
  return check(H5FDregister(&driver));
}

}  // namespace

Handle accessThrough(Device& device) {
  prepareLibrary();
  static const hid_t driver = registerDriver();
  Handle access(H5Pcreate(H5P_FILE_ACCESS));
  const DriverInfo info{&device};
  check(H5Pset_driver(access, driver, &info));
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && !H5_VERSION_GE(1, 11, 0))
  check(H5Pset_file_locking(access, false, true));
#endif
  return access;
}

}  // namespace starplate::hds
