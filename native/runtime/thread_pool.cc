#include "runtime/thread_pool.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <condition_variable>
#include <deque>
#include <exception>
#include <memory>
#include <mutex>
#include <thread>
#include <utility>

namespace starplate {
namespace {

class ThreadPool {
 public:
  explicit ThreadPool(std::size_t limit) : limit_(limit) {}

  void post(std::function<void()> task) {
    const std::lock_guard lock(mutex_);
    if (threads_ < limit_ && threads_ < busy_ + queue_.size() + 1) {
      std::thread([this] { serve(); }).detach();
      ++threads_;
    }
    queue_.push_back(std::move(task));
    wake_.notify_one();
  }

  std::size_t limit() const { return limit_; }

  void setLimit(std::size_t limit) {
    const std::lock_guard lock(mutex_);
    limit_ = limit;
    wake_.notify_all();
  }

 private:
  // Threads never end, since AST and HDF5 leak their per-thread state when one does.
  [[noreturn]] void serve() {
    std::unique_lock lock(mutex_);
    for (;;) {
      wake_.wait(lock, [this] { return !queue_.empty() && busy_ < limit_; });
      std::function<void()> task = std::move(queue_.front());
      queue_.pop_front();
      ++busy_;
      lock.unlock();
      task();
      task = nullptr;
      lock.lock();
      --busy_;
    }
  }

  std::mutex mutex_;
  std::condition_variable wake_;
  std::deque<std::function<void()>> queue_;
  std::atomic<std::size_t> limit_;
  std::size_t threads_ = 0;
  std::size_t busy_ = 0;
};

// Never destroyed: process.exit() runs static destructors while tasks may be running.
ThreadPool& pool(Lane lane) {
  static const std::array<ThreadPool*, 3> byLane = {new ThreadPool(1), new ThreadPool(1), new ThreadPool(4)};
  return *byLane[static_cast<std::size_t>(lane)];
}

// Shared with helpers, which may start only after the loop has ended.
class Loop {
 public:
  Loop(std::size_t count, const std::function<void(std::size_t)>& body) : body_(&body), count_(count), failed_(count) {}

  void work() {
    for (std::size_t index = next_++; index < count_; index = next_++) {
      if (index < failed_) attempt(index);
      if (++done_ == count_) {
        const std::lock_guard lock(mutex_);
        finished_.notify_all();
      }
    }
  }

  void wait() {
    std::unique_lock lock(mutex_);
    finished_.wait(lock, [this] { return done_ == count_; });
    if (error_) std::rethrow_exception(std::exchange(error_, nullptr));
  }

 private:
  void attempt(std::size_t index) {
    try {
      (*body_)(index);
    } catch (...) {
      const std::lock_guard lock(mutex_);
      if (index < failed_) {
        failed_ = index;
        error_ = std::current_exception();
      }
    }
  }

  const std::function<void(std::size_t)>* body_;
  std::size_t count_;
  std::atomic<std::size_t> next_ = 0;
  std::atomic<std::size_t> done_ = 0;
  std::atomic<std::size_t> failed_;
  std::exception_ptr error_;
  std::mutex mutex_;
  std::condition_variable finished_;
};

}  // namespace

void post(Lane lane, std::function<void()> task) {
  pool(lane).post(std::move(task));
}

void parallelFor(std::size_t count, const std::function<void(std::size_t)>& body) {
  const auto loop = std::make_shared<Loop>(count, body);
  for (std::size_t helper = 1; helper < std::min(count, threadCount()); ++helper) {
    post(Lane::kParallel, [loop] { loop->work(); });
  }
  loop->work();
  loop->wait();
}

std::size_t threadCount() {
  return pool(Lane::kParallel).limit();
}

void setThreadCount(std::size_t count) {
  pool(Lane::kParallel).setLimit(std::max<std::size_t>(count, 1));
}

}  // namespace starplate
