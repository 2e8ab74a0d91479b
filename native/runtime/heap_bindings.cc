#include <napi.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#if defined(__GLIBC__)
#include <malloc.h>
#endif

#include "runtime/module.h"
#include "runtime/thread_pool.h"

namespace starplate {
namespace {

using Clock = std::chrono::steady_clock;

// Other threads' allocations wait while the heap is trimmed, and pages that were given back must be faulted in again.
constexpr Clock::duration kShortestRest = std::chrono::milliseconds(250);
constexpr int kRestPerWork = 20;

void trimUnlessResting() {
  static std::atomic<Clock::time_point> due{};
  const Clock::time_point start = Clock::now();
  Clock::time_point claimed = due;
  if (start < claimed || !due.compare_exchange_strong(claimed, Clock::time_point::max())) return;
#if defined(__GLIBC__)
  malloc_trim(0);
#endif
  due = start + std::max(kShortestRest, kRestPerWork * (Clock::now() - start));
}

// Not a Job, since it must not keep the process alive.
Napi::Value trimHeap(const Napi::CallbackInfo& info) {
  post(Lane::kWaiting, trimUnlessResting);
  return info.Env().Undefined();
}

const Module kModule("runtime", {{"trimHeap", trimHeap}});

}  // namespace
}  // namespace starplate
