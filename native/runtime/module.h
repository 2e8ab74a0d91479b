#pragma once

#include <napi.h>

#include <initializer_list>

namespace starplate {

struct Export {
  const char* name;
  Napi::Value (*function)(const Napi::CallbackInfo&);
};

// A constant of this type at file scope exports its functions as addon[name]. Their C++ exceptions become
// StarplateErrors, and their types are declared in lib/native/.
class Module {
 public:
  Module(const char* name, std::initializer_list<Export> exports) noexcept;
};

}  // namespace starplate
