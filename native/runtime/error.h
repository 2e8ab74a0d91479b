#pragma once

#include <stdexcept>
#include <string>

namespace starplate {

// Each has a twin in lib/core/errors.ts.
namespace code {
inline constexpr const char* kAst = "AST";
inline constexpr const char* kChecksum = "CHECKSUM";
inline constexpr const char* kCorrupt = "CORRUPT";
inline constexpr const char* kInternal = "INTERNAL";
inline constexpr const char* kInvalidValue = "INVALID_VALUE";
inline constexpr const char* kIo = "IO";
inline constexpr const char* kLimit = "LIMIT";
inline constexpr const char* kTruncated = "TRUNCATED";
inline constexpr const char* kUnsafe = "UNSAFE";
inline constexpr const char* kUnsupported = "UNSUPPORTED";
}  // namespace code

// Reaches JavaScript as the StarplateError with this code. TypeScript adds the file's name.
class Error : public std::runtime_error {
 public:
  Error(const char* code, const std::string& message) : std::runtime_error(message), code_(code) {}
  [[nodiscard]] const char* code() const { return code_; }

 private:
  const char* code_;
};

}  // namespace starplate
