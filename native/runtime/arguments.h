#pragma once

#include <napi.h>

#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "runtime/array_view.h"
#include "runtime/error.h"

// Values that cross between JavaScript and C++. Views made here last only for the call; Job makes ones that last.
namespace starplate {

// A whole number from 0 to 2^53.
std::uint64_t toSize(const Napi::Value& value);
std::vector<std::size_t> toSizes(const Napi::Value& list);

// The bytes of any typed array.
Bytes toBytes(const Napi::Value& typedArray);
Span<double> toDoubles(const Napi::Value& float64Array);
DType toDType(const Napi::Value& name);
ArrayView toArrayView(const Napi::Value& ndArray);

// A new Uint8Array with a copy of the bytes.
Napi::Uint8Array newBytes(Napi::Env env, const void* data, std::size_t size);

template <class T>
const napi_type_tag* handleTag() {
  static const napi_type_tag tag{reinterpret_cast<std::uintptr_t>(&tag), 0x73746172706c6174};
  return &tag;
}

// An opaque JavaScript value that shares ownership of `object`. Its finalizer runs on the event loop.
template <class T>
Napi::Value newHandle(Napi::Env env, std::shared_ptr<T> object) {
  const auto handle = Napi::External<std::shared_ptr<T>>::New(env, new std::shared_ptr<T>(std::move(object)),
                                                              [](Napi::Env, std::shared_ptr<T>* held) { delete held; });
  handle.TypeTag(handleTag<T>());
  return handle;
}

template <class T>
std::shared_ptr<T> fromHandle(const Napi::Value& value) {
  const auto handle = value.As<Napi::External<std::shared_ptr<T>>>();
  if (!value.IsExternal() || !handle.CheckTypeTag(handleTag<T>())) throw Error(code::kInternal, "wrong kind of handle");
  return *handle.Data();
}

}  // namespace starplate
