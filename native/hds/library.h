#pragma once

#include <hdf5.h>

#include <functional>
#include <string>
#include <utility>

// Everything here, and every other HDF5 call, belongs on Lane::kHdf5.
namespace starplate::hds {

// Silences the library and turns its plug-ins off. Call it before anything else.
void prepareLibrary();

// Throws what HDF5's error stack holds, and clears it.
[[noreturn]] void throwLibraryError();

[[noreturn]] void throwTruncated();

template <class Result>
Result check(Result result) {
  if (result < 0) throwLibraryError();
  return result;
}

// Owns an identifier of any kind.
class Handle {
 public:
  Handle() = default;
  explicit Handle(hid_t id) : id_(check(id)) {}
  Handle(Handle&& other) noexcept : id_(std::exchange(other.id_, H5I_INVALID_HID)) {}
  Handle& operator=(Handle&& other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() {
    if (isOpen() && H5Idec_ref(id_) < 0) H5Eclear2(H5E_DEFAULT);
  }

  operator hid_t() const { return id_; }
  [[nodiscard]] bool isOpen() const { return id_ >= 0; }

  // Unlike the destructor, reports a failure.
  void close() {
    if (isOpen()) check(H5Idec_ref(std::exchange(id_, H5I_INVALID_HID)));
  }

 private:
  hid_t id_ = H5I_INVALID_HID;
};

// For any other thread of the pool: runs `work` on Lane::kHdf5, and waits for it.
void callOnLibraryLane(const std::function<void()>& work);

// Of the library that is loaded, as in "1.10.8".
std::string libraryVersion();

}  // namespace starplate::hds
