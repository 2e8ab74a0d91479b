#include <napi.h>

#include "kernels/elementwise.h"
#include "runtime/arguments.h"
#include "runtime/job.h"
#include "runtime/module.h"

namespace starplate {
namespace {

Napi::Value copy(const Napi::CallbackInfo& info) {
  copyArray(toArrayView(info[0]), toArrayView(info[1]));
  return info.Env().Undefined();
}

Napi::Value copyAsync(const Napi::CallbackInfo& info) {
  Job job(info.Env());
  return job.start([target = job.array(info[0]), source = job.array(info[1])] { copyArray(target, source); });
}

Napi::Value scale(const Napi::CallbackInfo& info) {
  scaleArray(toArrayView(info[0]), toArrayView(info[1]), info[2].As<Napi::Number>(), info[3].As<Napi::Number>());
  return info.Env().Undefined();
}

Napi::Value scaleAsync(const Napi::CallbackInfo& info) {
  Job job(info.Env());
  return job.start([target = job.array(info[0]), source = job.array(info[1]),
                    factor = info[2].As<Napi::Number>().DoubleValue(),
                    offset = info[3].As<Napi::Number>().DoubleValue()] { scaleArray(target, source, factor, offset); });
}

Napi::Value equal(const Napi::CallbackInfo& info) {
  return Napi::Boolean::New(info.Env(), arraysEqual(toArrayView(info[0]), toArrayView(info[1])));
}

const Module kModule(
    "elementwise",
    {{"copy", copy}, {"copyAsync", copyAsync}, {"scale", scale}, {"scaleAsync", scaleAsync}, {"equal", equal}});

}  // namespace
}  // namespace starplate
