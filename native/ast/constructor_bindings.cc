#include <napi.h>

#include <algorithm>
#include <vector>

#include "ast/handle_bindings.h"
#include "runtime/module.h"

// Every AST constructor ends with a printf format of attribute settings, which never comes from the caller.
namespace starplate::ast {
namespace {

using Info = Napi::CallbackInfo;

std::vector<double> toValues(const Napi::Value& float64Array) {
  const Span<double> given = toDoubles(float64Array);
  std::vector<double> values(given.size);
  std::transform(given.begin(), given.end(), values.begin(), toAst);
  return values;
}

template <class T>
int countOf(const std::vector<T>& values) {
  return static_cast<int>(values.size());
}

Napi::Value frame(const Info& info) {
  return produce(info, [&] { return astFrame(toInt(info[0]), " "); });
}

Napi::Value skyFrame(const Info& info) {
  return produce(info, [] { return astSkyFrame(" "); });
}

Napi::Value specFrame(const Info& info) {
  return produce(info, [] { return astSpecFrame(" "); });
}

Napi::Value cmpFrame(const Info& info) {
  return produce(info, [&] { return astCmpFrame(objectOf(info[0]), objectOf(info[1]), " "); });
}

Napi::Value frameSet(const Info& info) {
  return produce(info, [&] { return astFrameSet(objectOf(info[0]), " "); });
}

Napi::Value unitMap(const Info& info) {
  return produce(info, [&] { return astUnitMap(toInt(info[0]), " "); });
}

Napi::Value shiftMap(const Info& info) {
  const std::vector<double> shift = toValues(info[0]);
  return produce(info, [&] { return astShiftMap(countOf(shift), shift.data(), " "); });
}

Napi::Value winMap(const Info& info) {
  const std::vector<std::vector<double>> corners = toList(info[0], toValues);
  requireSize(corners.size(), 4);
  for (const std::vector<double>& corner : corners) requireSize(corner.size(), corners[0].size());
  return produce(info, [&] {
    return astWinMap(countOf(corners[0]), corners[0].data(), corners[1].data(), corners[2].data(), corners[3].data(),
                     " ");
  });
}

Napi::Value zoomMap(const Info& info) {
  return produce(info, [&] { return astZoomMap(toInt(info[0]), info[1].As<Napi::Number>().DoubleValue(), " "); });
}

Napi::Value matrixMap(const Info& info) {
  const std::vector<double> elements = toValues(info[2]);
  requireSize(elements.size(), toSize(info[0]) * toSize(info[1]));
  return produce(info, [&] { return astMatrixMap(toInt(info[0]), toInt(info[1]), 0, elements.data(), " "); });
}

Napi::Value lutMap(const Info& info) {
  const std::vector<double> table = toValues(info[0]);
  return produce(info, [&] {
    return astLutMap(countOf(table), table.data(), info[1].As<Napi::Number>().DoubleValue(),
                     info[2].As<Napi::Number>().DoubleValue(), " ");
  });
}

Napi::Value permMap(const Info& info) {
  const std::vector<int> inputs = toList(info[0], toInt);
  const std::vector<int> outputs = toList(info[1], toInt);
  const std::vector<double> constants = toValues(info[2]);
  const auto lacksConstant = [&](int source) { return source < -countOf(constants); };
  if (std::any_of(inputs.begin(), inputs.end(), lacksConstant) ||
      std::any_of(outputs.begin(), outputs.end(), lacksConstant)) {
    throw Error(code::kInvalidValue, "a permutation names a constant that was not given");
  }
  return produce(info, [&] {
    return astPermMap(countOf(inputs), inputs.data(), countOf(outputs), outputs.data(), constants.data(), " ");
  });
}

Napi::Value sphMap(const Info& info) {
  return produce(info, [] { return astSphMap("UnitRadius=1"); });
}

Napi::Value cmpMap(const Info& info) {
  return produce(info, [&] { return astCmpMap(objectOf(info[0]), objectOf(info[1]), toFlag(info[2]), " "); });
}

Napi::Value tranMap(const Info& info) {
  return produce(info, [&] { return astTranMap(objectOf(info[0]), objectOf(info[1]), " "); });
}

const Module kModule("ast", {{"frame", frame},
                             {"skyFrame", skyFrame},
                             {"specFrame", specFrame},
                             {"cmpFrame", cmpFrame},
                             {"frameSet", frameSet},
                             {"unitMap", unitMap},
                             {"shiftMap", shiftMap},
                             {"winMap", winMap},
                             {"zoomMap", zoomMap},
                             {"matrixMap", matrixMap},
                             {"lutMap", lutMap},
                             {"permMap", permMap},
                             {"sphMap", sphMap},
                             {"cmpMap", cmpMap},
                             {"tranMap", tranMap}});

}  // namespace
}  // namespace starplate::ast
