#pragma once

#include <napi.h>

#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "ast/library.h"
#include "runtime/arguments.h"

// A JavaScript value is used and finalized on one thread, so the AST object behind it stays locked to that thread.
namespace starplate::ast {

// A handle whose native memory the collector takes into account, since it cannot see it.
template <class T, class... Arguments>
Napi::Value newWeightyHandle(Napi::Env env, Arguments&&... arguments) {
  constexpr std::int64_t kTypicalBytes = 8192;
  const auto weigh = [env](std::int64_t change) {
    std::int64_t total = 0;
    napi_adjust_external_memory(env, change, &total);
  };
  weigh(kTypicalBytes);
  return newHandle(env, std::shared_ptr<T>(new T(std::forward<Arguments>(arguments)...), [weigh](T* held) {
                     delete held;
                     weigh(-kTypicalBytes);
                   }));
}

inline Napi::Value toHandle(Napi::Env env, Object object) {
  return object ? newWeightyHandle<Object>(env, std::move(object)) : env.Null();
}

// Valid for as long as the JavaScript value is.
inline AstObject* objectOf(const Napi::Value& handle) {
  return fromHandle<Object>(handle)->get();
}

// The handle of the object that `call` gets from AST, or null if it gets none.
template <class Call>
Napi::Value produce(const Napi::CallbackInfo& info, const Call& call) {
  return toHandle(info.Env(), checked([&] { return Object(call()); }));
}

// Runs a `call` into AST that has no result.
template <class Call>
Napi::Value perform(const Napi::CallbackInfo& info, const Call& call) {
  return checked([&] {
    call();
    return info.Env().Undefined();
  });
}

inline int toInt(const Napi::Value& value) {
  return value.As<Napi::Number>().Int32Value();
}

inline int toFlag(const Napi::Value& value) {
  return value.As<Napi::Boolean>().Value() ? 1 : 0;
}

inline std::string toText(const Napi::Value& value) {
  return value.As<Napi::String>();
}

template <class Convert>
auto toList(const Napi::Value& list, const Convert& convert) {
  const auto items = list.As<Napi::Array>();
  std::vector<decltype(convert(list))> values;
  values.reserve(items.Length());
  for (std::uint32_t index = 0; index < items.Length(); ++index) values.push_back(convert(items[index]));
  return values;
}

template <class T>
Napi::Array fromList(Napi::Env env, const std::vector<T>& values) {
  auto list = Napi::Array::New(env, values.size());
  for (std::uint32_t index = 0; index < values.size(); ++index) list.Set(index, values[index]);
  return list;
}

inline void requireSize(std::size_t size, std::size_t expected) {
  if (size != expected) throw Error(code::kInvalidValue, "the number of values does not match the number of axes");
}

}  // namespace starplate::ast
