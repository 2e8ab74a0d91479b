#include <napi.h>

#include "ast/evaluator.h"
#include "ast/handle_bindings.h"
#include "runtime/job.h"
#include "runtime/module.h"

namespace starplate::ast {
namespace {

using Info = Napi::CallbackInfo;

Points pointsOf(Span<double> x, Span<double> y, Span<double> mappedX, Span<double> mappedY) {
  if (y.size != x.size || mappedX.size != x.size || mappedY.size != x.size) {
    throw Error(code::kInvalidValue, "the coordinate arrays differ in length; one may have been transferred");
  }
  return {x.data, y.data, mappedX.data, mappedY.data, x.size};
}

Napi::Value evaluator(const Info& info) {
  const Rules rules{static_cast<Wrap>(toInt(info[1])), static_cast<Wrap>(toInt(info[2])), toFlag(info[3]) != 0};
  return newWeightyHandle<Evaluator>(info.Env(), checked([&] { return Object(astCopy(objectOf(info[0]))); }), rules);
}

Napi::Value evaluatePoint(const Info& info) {
  const Span<double> point = toDoubles(info[1]);
  requireSize(point.size, 2);
  fromHandle<Evaluator>(info[0])->applyToPoint(point[0], point[1]);
  return {};
}

Napi::Value evaluate(const Info& info) {
  fromHandle<Evaluator>(info[0])->apply(
      pointsOf(toDoubles(info[1]), toDoubles(info[2]), toDoubles(info[3]), toDoubles(info[4])));
  return info.Env().Undefined();
}

Napi::Value evaluateAsync(const Info& info) {
  Job job(info.Env());
  const Points points =
      pointsOf(job.doubles(info[1]), job.doubles(info[2]), job.doubles(info[3]), job.doubles(info[4]));
  return job.start([shared = fromHandle<Evaluator>(info[0])->shared(), points] { shared->apply(points); });
}

const Module kModule("ast", {{"evaluator", evaluator},
                             {"evaluatePoint", evaluatePoint},
                             {"evaluate", evaluate},
                             {"evaluateAsync", evaluateAsync}});

}  // namespace
}  // namespace starplate::ast
