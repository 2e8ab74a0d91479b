#pragma once

#include <napi.h>

#include <memory>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

#include "runtime/array_view.h"
#include "runtime/byte_store.h"
#include "runtime/environment.h"
#include "runtime/thread_pool.h"

namespace starplate {

// One piece of work off the event loop, and its promise. What it takes from JavaScript stays valid until it ends.
// Jobs cannot be cancelled, so keep each short: TypeScript checks its signal between them.
class Job {
 public:
  explicit Job(Napi::Env env, Lane lane = Lane::kParallel) : env_(env), lane_(lane) {}

  Bytes bytes(const Napi::Value& typedArray);
  Span<double> doubles(const Napi::Value& float64Array);
  ArrayView array(const Napi::Value& ndArray);
  // From a descriptor, which is duplicated so that the caller may close it, or from a Uint8Array.
  ByteStore store(const Napi::Value& descriptorOrBytes);

  // Resolves to undefined once work() has returned.
  template <class Work>
  Napi::Value start(Work work) {
    return launch(std::move(work), [](Napi::Env env) { return env.Undefined(); });
  }

  // Resolves to finish(env, work()).
  template <class Work, class Finish>
  Napi::Value start(Work work, Finish finish) {
    const auto result = std::make_shared<std::optional<std::invoke_result_t<Work&>>>();
    return launch([result, work = std::move(work)]() mutable { result->emplace(work()); },
                  [result, finish = std::move(finish)](Napi::Env env) -> Napi::Value { return finish(env, **result); });
  }

 private:
  void keep(const Napi::Value& typedArray);
  Napi::Value launch(std::function<void()> work, std::function<Napi::Value(Napi::Env)> finish);

  Napi::Env env_;
  Lane lane_;
  Task task_;
  std::vector<std::shared_ptr<void>> descriptors_;
};

}  // namespace starplate
