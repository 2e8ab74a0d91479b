#include <napi.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <mutex>
#include <thread>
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

// From a request until its trim begins. Further requests have nothing to add.
std::atomic<bool> isPending = false;

void trimOnceRested() {
  // Never destroyed: process.exit() runs static destructors while this may be waiting.
  static auto& turn = *new std::mutex;
  static Clock::time_point rested;
  const std::lock_guard lock(turn);
  std::this_thread::sleep_until(rested);
  isPending = false;
  const Clock::time_point start = Clock::now();
#if defined(__GLIBC__)
  malloc_trim(0);
#endif
  rested = start + std::max(kShortestRest, kRestPerWork * (Clock::now() - start));
}

// Not a Job, since it must not keep the process alive.
Napi::Value trimHeap(const Napi::CallbackInfo& info) {
  if (!isPending.exchange(true)) post(Lane::kWaiting, trimOnceRested);
  return info.Env().Undefined();
}

const Module kModule("runtime", {{"trimHeap", trimHeap}});

}  // namespace
}  // namespace starplate
