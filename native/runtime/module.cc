#include "runtime/module.h"

#include <exception>
#include <map>
#include <string>
#include <vector>

#include "runtime/environment.h"

namespace starplate {
namespace {

std::map<std::string, std::vector<Export>>& modules() {
  static auto* const all = new std::map<std::string, std::vector<Export>>;
  return *all;
}

Napi::Value call(const Napi::CallbackInfo& info) {
  try {
    return static_cast<const Export*>(info.Data())->function(info);
  } catch (const Napi::Error&) {
    throw;
  } catch (...) {
    throw Napi::Error(info.Env(), Environment::of(info.Env()).toJavaScript(info.Env(), std::current_exception()));
  }
}

Napi::Object initialize(Napi::Env env, Napi::Object addon) {
  Environment::install(env);
  for (auto& [name, exports] : modules()) {
    const auto functions = Napi::Object::New(env);
    for (Export& entry : exports) functions.Set(entry.name, Napi::Function::New<call>(env, entry.name, &entry));
    addon.Set(name, functions);
  }
  return addon;
}

}  // namespace

Module::Module(const char* name, std::initializer_list<Export> exports) noexcept {
  std::vector<Export>& all = modules()[name];
  all.insert(all.end(), exports);
}

NODE_API_MODULE(starplate, initialize)

}  // namespace starplate
