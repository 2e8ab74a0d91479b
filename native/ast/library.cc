#include "ast/library.h"

#include <cstddef>
#include <string>
#include <string_view>

#include "runtime/error.h"

namespace starplate::ast {
namespace {

constexpr std::size_t kLongestReport = 1000;

std::string& report() {
  thread_local std::string text;
  return text;
}

locale_t plainLocale() {
  static const locale_t locale = newlocale(LC_ALL_MASK, "C", nullptr);
  return locale;
}

// One error arrives as several messages, the first of which only names the line of our source.
void collect(std::string_view message) {
  if (message.rfind("AST: Error", 0) == 0 || report().size() > kLongestReport) return;
  if (!report().empty()) report() += ' ';
  report() += message;
}

}  // namespace

Session::Session() : previous_(uselocale(plainLocale())) {
  if (!astOK) {
    astClearStatus;
    report().clear();
  }
}

Session::~Session() {
  uselocale(previous_);
}

void throwIfFailed() {
  if (astOK) return;
  astClearStatus;
  throw Error(code::kAst, "AST reports: " + std::exchange(report(), {}));
}

}  // namespace starplate::ast

// AST leaves these to the program that links it: where errors go, and the graphics of its Plot class, which we never
// use. They must be visible, or the first call to one ends the process.
#pragma GCC visibility push(default)
// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
void astPutErr_(int /*status*/, const char* message) {
  starplate::ast::collect(message);
}

// clang-format off
int astGAttr() { return 0; }
int astGBBuf() { return 0; }
int astGCap() { return 0; }
int astGEBuf() { return 0; }
int astGFlush() { return 0; }
int astGLine() { return 0; }
int astGMark() { return 0; }
int astGQch() { return 0; }
int astGScales() { return 0; }
int astGText() { return 0; }
int astGTxExt() { return 0; }
int astG3DAttr() { return 0; }
int astG3DCap() { return 0; }
int astG3DFlush() { return 0; }
int astG3DLine() { return 0; }
int astG3DMark() { return 0; }
int astG3DQch() { return 0; }
int astG3DText() { return 0; }
int astG3DTxExt() { return 0; }
// clang-format on
}
// NOLINTEND(readability-identifier-naming)
#pragma GCC visibility pop
