#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>

// The process's own threads, shared by every Worker. Nothing runs on libuv's pool, which belongs to fs and DNS.
namespace starplate {

enum class Lane : std::uint8_t {
  kParallel,
  // One thread, first in first out. Every HDF5 call runs here, so no other thread waits on that library's lock.
  kHdf5,
  // For calls that mostly wait, and so should not take a thread from the pixels.
  kWaiting,
};

// Runs `task` later. It must not throw.
void post(Lane lane, std::function<void()> task);

// Calls body(0) ... body(count - 1) on this thread and any idle ones, and returns when all are done.
// If several throw, the error of the lowest index wins, whatever the thread count.
void parallelFor(std::size_t count, const std::function<void(std::size_t)>& body);

std::size_t threadCount();
void setThreadCount(std::size_t count);

}  // namespace starplate
