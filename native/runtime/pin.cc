#include "runtime/pin.h"

#include <dlfcn.h>

#include "runtime/error.h"

namespace starplate {

// A Node-API reference keeps an ArrayBuffer alive but not its memory, which a transfer hands to another owner. Only
// V8's v8::ArrayBuffer::GetBackingStore does that. Looking it up at run time keeps V8's headers and ABI out of the
// build; a napi_value is the address that V8 takes as `this`.
std::shared_ptr<void> pinMemory(const Napi::Value& typedArray) {
  using GetBackingStore = std::shared_ptr<void> (*)(napi_value);
  static const auto getBackingStore =
      reinterpret_cast<GetBackingStore>(dlsym(RTLD_DEFAULT, "_ZN2v811ArrayBuffer15GetBackingStoreEv"));

  napi_value buffer = nullptr;
  if (napi_get_typedarray_info(typedArray.Env(), typedArray, nullptr, nullptr, nullptr, &buffer, nullptr) != napi_ok) {
    throw Error(code::kInvalidValue, "expected a typed array");
  }
  const Napi::Object object(typedArray.Env(), buffer);
  if (object.Get("resizable").ToBoolean()) {
    throw Error(code::kInvalidValue, "a resizable ArrayBuffer could shrink while in use; copy it first");
  }
  // A SharedArrayBuffer cannot be transferred.
  return getBackingStore != nullptr && object.IsArrayBuffer() ? getBackingStore(buffer) : nullptr;
}

}  // namespace starplate
