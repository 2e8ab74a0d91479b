#pragma once

#include <clocale>
#if defined(__APPLE__)
#include <xlocale.h>
#endif

#include <cmath>
#include <limits>
#include <utility>

extern "C" {
#include <ast.h>
}

namespace starplate::ast {

// Surrounds calls into AST on one thread: a clear status, no stale messages, and a decimal point in numbers.
class Session {
 public:
  Session();
  ~Session();
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  Session(Session&&) = delete;
  Session& operator=(Session&&) = delete;

 private:
  locale_t previous_;
};

// Throws what AST has reported on this thread, if anything.
void throwIfFailed();

template <class Call>
auto checked(const Call& call) {
  const Session session;
  auto result = call();
  throwIfFailed();
  return result;
}

// Owns one AST handle, which may be null. A handle works only on the thread that made or last locked it.
class Object {
 public:
  explicit Object(void* handle = nullptr) : handle_(static_cast<AstObject*>(handle)) {}
  Object(Object&& other) noexcept : handle_(std::exchange(other.handle_, nullptr)) {}
  Object& operator=(Object&& other) noexcept {
    std::swap(handle_, other.handle_);
    return *this;
  }
  Object(const Object&) = delete;
  Object& operator=(const Object&) = delete;
  ~Object() {
    if (handle_ != nullptr) astAnnul(handle_);
  }

  [[nodiscard]] AstObject* get() const { return handle_; }
  explicit operator bool() const { return handle_ != nullptr; }

 private:
  AstObject* handle_;
};

// AST computes with NaN and infinities as if they were numbers, and has a marker of its own for "no value".
inline double toAst(double value) {
  return std::isfinite(value) ? value : AST__BAD;
}

inline double fromAst(double value) {
  return value != AST__BAD && std::isfinite(value) ? value : std::numeric_limits<double>::quiet_NaN();
}

}  // namespace starplate::ast
