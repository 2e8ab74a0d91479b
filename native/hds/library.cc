#include "hds/library.h"

#include <future>
#include <memory>

#include "runtime/error.h"
#include "runtime/thread_pool.h"

namespace starplate::hds {
namespace {

struct Failure {
  std::string innermost;
  bool truncated = false;
};

herr_t noteFailure(unsigned /*depth*/, const H5E_error2_t* entry, void* context) {
  auto& failure = *static_cast<Failure*>(context);
  if (failure.innermost.empty() && entry->desc != nullptr) failure.innermost = entry->desc;
  failure.truncated |= entry->min_num == H5E_TRUNCATED;
  return 0;
}

}  // namespace

void prepareLibrary() {
  static bool prepared = false;
  if (std::exchange(prepared, true)) return;
  // The library's own exit handler would race with jobs that are still running.
  H5dont_atexit();
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  H5PLset_loading_state(0);
}

void throwTruncated() {
  throw Error(code::kTruncated, "the file is truncated: it is shorter than its header says");
}

void throwLibraryError() {
  Failure failure;
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, noteFailure, &failure);
  H5Eclear2(H5E_DEFAULT);
  if (failure.truncated) throwTruncated();
  throw Error(code::kCorrupt, "the file is damaged (HDF5: " + failure.innermost + ")");
}

void callOnLibraryLane(const std::function<void()>& work) {
  const auto task = std::make_shared<std::packaged_task<void()>>(std::cref(work));
  std::future<void> done = task->get_future();
  post(Lane::kHdf5, [task] { (*task)(); });
  done.get();
}

std::string libraryVersion() {
  prepareLibrary();
  unsigned major = 0;
  unsigned minor = 0;
  unsigned release = 0;
  check(H5get_libversion(&major, &minor, &release));
  return std::to_string(major) + "." + std::to_string(minor) + "." + std::to_string(release);
}

}  // namespace starplate::hds
