#include "runtime/environment.h"

#include <new>
#include <string>
#include <utility>

#include "runtime/error.h"

namespace starplate {

void Environment::install(Napi::Env env) {
  const auto self = std::make_shared<Environment>();
  env.SetInstanceData(new std::shared_ptr<Environment>(self));
  self->completions_ = decltype(completions_)::New(env, "starplate", 0, 1, self.get());
  self->completions_.Unref(env);
  // Hooks run last in, first out, so this one runs while the completion queue still exists.
  env.AddCleanupHook([self] { self->close(); });
}

Environment& Environment::of(Napi::Env env) {
  return **env.GetInstanceData<std::shared_ptr<Environment>>();
}

Napi::Value Environment::toJavaScript(Napi::Env env, const std::exception_ptr& error) {
  const auto create = [&](const char* code, const std::string& message) -> Napi::Value {
    if (errorFactory_.IsEmpty()) return Napi::Error::New(env, message).Value();
    return errorFactory_.Call({Napi::String::New(env, code), Napi::String::New(env, message)});
  };
  try {
    std::rethrow_exception(error);
  } catch (const Napi::Error& thrown) {
    return thrown.Value();
  } catch (const Error& thrown) {
    return create(thrown.code(), thrown.what());
  } catch (const std::bad_alloc&) {
    return create(code::kLimit, "out of memory");
  } catch (const std::exception& thrown) {
    return create(code::kInternal, thrown.what());
  }
}

Napi::Promise Environment::start(Napi::Env env, Lane lane, Task task) {
  Pending& pending = pending_.emplace_front(Pending{std::move(task), Napi::Promise::Deferred::New(env), {}, {}});
  pending.position = pending_.begin();
  try {
    post(lane, [self = shared_from_this(), &pending] { self->run(&pending); });
  } catch (...) {
    pending_.pop_front();
    throw;
  }
  completions_.Ref(env);
  return pending.deferred.Promise();
}

void Environment::run(Pending* pending) {
  std::unique_lock lock(mutex_);
  if (closed_) return;
  ++running_;
  lock.unlock();
  try {
    pending->task.work();
  } catch (...) {
    pending->error = std::current_exception();
  }
  pending->task.work = nullptr;
  lock.lock();
  if (!closed_) completions_.NonBlockingCall(pending);
  --running_;
  idle_.notify_all();
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): the signature is node-addon-api's.
void Environment::settle(Napi::Env env, Napi::Function /*unused*/, Environment* self, Pending* pending) {
  if (env == nullptr || self->closed_) return;
  const Pending done = std::move(*pending);
  self->pending_.erase(done.position);
  try {
    if (self->pending_.empty()) self->completions_.Unref(env);
    try {
      if (done.error) std::rethrow_exception(done.error);
      done.deferred.Resolve(done.task.finish(env));
    } catch (...) {
      done.deferred.Reject(self->toJavaScript(env, std::current_exception()));
    }
  } catch (const Napi::Error&) {
    // The Worker is being terminated, so nobody is waiting.
    return;
  }
}

// A Worker's memory goes with it: drop the tasks that have not started and wait for those that have.
void Environment::close() {
  std::unique_lock lock(mutex_);
  closed_ = true;
  idle_.wait(lock, [this] { return running_ == 0; });
  pending_.clear();
  errorFactory_.Reset();
}

}  // namespace starplate
