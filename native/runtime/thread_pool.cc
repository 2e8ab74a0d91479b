#include "runtime/thread_pool.h"

#include <sched.h>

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
#include <vector>

namespace starplate {
namespace {

// Such a thread gets its usual share of the processor, but on waking it does not push aside the event loop that woke
// it.
void becomeBatchThread() {
#ifdef SCHED_BATCH
  const sched_param noPriority{};
  if (sched_getscheduler(0) == SCHED_OTHER) sched_setscheduler(0, SCHED_BATCH, &noPriority);
#endif
}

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
    becomeBatchThread();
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

// Shared with helpers, which may start only after the loop has ended. Each thread has a share of consecutive indices:
// threads that fill neighbouring parts of a new array fault on the same huge page, and each of them clears it.
class Loop {
 public:
  Loop(std::size_t count, std::size_t shares, const std::function<void(std::size_t)>& body)
      : body_(&body), count_(count), next_(shares), failed_(count) {
    for (std::size_t share = 0; share < shares; ++share) next_[share] = startOf(share);
  }

  // Does this share, and then what is left of the others.
  void work(std::size_t ownShare) {
    for (std::size_t turn = 0; turn < next_.size(); ++turn) workOn((ownShare + turn) % next_.size());
  }

  void wait() {
    std::unique_lock lock(mutex_);
    finished_.wait(lock, [this] { return done_ == count_; });
    if (error_) std::rethrow_exception(std::exchange(error_, nullptr));
  }

 private:
  [[nodiscard]] std::size_t startOf(std::size_t share) const { return count_ * share / next_.size(); }

  void workOn(std::size_t share) {
    const std::size_t stop = startOf(share + 1);
    for (std::size_t index = next_[share]++; index < stop; index = next_[share]++) {
      if (index < failed_) attempt(index);
      if (++done_ == count_) {
        const std::lock_guard lock(mutex_);
        finished_.notify_all();
      }
    }
  }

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
  std::vector<std::atomic<std::size_t>> next_;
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
  const std::size_t shares = std::min(count, threadCount());
  const auto loop = std::make_shared<Loop>(count, shares, body);
  for (std::size_t share = 1; share < shares; ++share) post(Lane::kParallel, [loop, share] { loop->work(share); });
  loop->work(0);
  loop->wait();
}

std::size_t threadCount() {
  return pool(Lane::kParallel).limit();
}

void setThreadCount(std::size_t count) {
  pool(Lane::kParallel).setLimit(std::max<std::size_t>(count, 1));
}

}  // namespace starplate
