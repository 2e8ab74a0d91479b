#pragma once

#include <napi.h>

#include <condition_variable>
#include <cstddef>
#include <exception>
#include <functional>
#include <list>
#include <memory>
#include <mutex>
#include <vector>

#include "runtime/thread_pool.h"

namespace starplate {

struct Task {
  std::function<void()> work;                    // Off the event loop; touches no JavaScript value.
  std::function<Napi::Value(Napi::Env)> finish;  // On the event loop, if `work` did not throw.
  std::vector<Napi::Reference<Napi::Value>> references;
  std::vector<std::shared_ptr<void>> pins;
};

// What the addon keeps for the main thread or for one Worker.
class Environment : public std::enable_shared_from_this<Environment> {
 public:
  static void install(Napi::Env env);
  static Environment& of(Napi::Env env);

  void setErrorFactory(const Napi::Function& factory) { errorFactory_ = Napi::Persistent(factory); }
  Napi::Value toJavaScript(Napi::Env env, const std::exception_ptr& error);
  Napi::Promise start(Napi::Env env, Lane lane, Task task);

 private:
  struct Pending {
    Task task;
    Napi::Promise::Deferred deferred;
    std::exception_ptr error;
    std::list<Pending>::iterator position;
  };

  static void settle(Napi::Env env, Napi::Function unused, Environment* self, Pending* pending);
  void run(Pending* pending);
  void close();

  Napi::FunctionReference errorFactory_;
  Napi::TypedThreadSafeFunction<Environment, Pending, settle> completions_;
  std::list<Pending> pending_;

  std::mutex mutex_;
  std::condition_variable idle_;
  std::size_t running_ = 0;
  bool closed_ = false;
};

}  // namespace starplate
