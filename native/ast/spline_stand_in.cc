#include "ast/spline_stand_in.h"

#include <algorithm>
#include <exception>
#include <list>
#include <mutex>
#include <string>
#include <string_view>
#include <utility>

#include "ast/library.h"
#include "ast/spline.h"

namespace starplate::ast {
namespace {

constexpr std::size_t kRememberedSplines = 8;

const Spline& splineFor(std::string_view items) {
  thread_local std::list<std::pair<std::string, Spline>> recent;
  const auto found =
      std::find_if(recent.begin(), recent.end(), [&](const auto& entry) { return entry.first == items; });
  if (found != recent.end()) {
    recent.splice(recent.begin(), recent, found);
  } else {
    recent.emplace_front(items, Spline(std::string(items)));
    if (recent.size() > kRememberedSplines) recent.pop_back();
  }
  return recent.front().second;
}

void transform(AstMapping* mapping, int count, int /*inputs*/, const double** input, int forward, int /*outputs*/,
               double** output) {
  const char* items = astGetC(mapping, "IntraFlag");
  if (items == nullptr) return;
  try {
    const Spline& spline = splineFor(items);
    for (int index = 0; index < count; ++index) {
      const Spline::Point point{fromAst(input[0][index]), fromAst(input[1][index])};
      std::optional<Spline::Point> result;
      if (!std::isnan(point[0] + point[1])) result = forward != 0 ? spline.forward(point) : spline.inverse(point);
      output[0][index] = result ? (*result)[0] : AST__BAD;
      output[1][index] = result ? (*result)[1] : AST__BAD;
    }
  } catch (const std::exception& error) {
    // An exception must not cross AST's C frames.
    astError(AST__ITFER, "%s", error.what());
  }
}

}  // namespace

void registerSplineStandIn() {
  static std::once_flag once;
  std::call_once(once, [] { astIntraReg("SplineMap", 2, 2, transform, 0, "", "", ""); });
}

}  // namespace starplate::ast
