#pragma once

#include <napi.h>

#include <memory>

namespace starplate {

// Shares ownership of the memory behind a typed array, so that it stays valid even if its buffer is transferred.
// Null where the runtime offers no such thing.
std::shared_ptr<void> pinMemory(const Napi::Value& typedArray);

}  // namespace starplate
