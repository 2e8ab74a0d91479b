#include <napi.h>

#include "hds/array_forms.h"
#include "runtime/arguments.h"
#include "runtime/job.h"
#include "runtime/module.h"

namespace starplate::hds {
namespace {

DeltaVector toDeltaVector(Job& job, const Napi::Value& value) {
  const auto object = value.As<Napi::Object>();
  DeltaVector vector{job.array(object.Get("items")), job.doubles(object.Get("starts"))};
  if (vector.items.shape.size() != 1) throw Error(code::kInternal, "expected a vector");
  return vector;
}

Napi::Value expandScaledJob(const Napi::CallbackInfo& info) {
  Job job(info.Env());
  return job.start([target = job.array(info[0]), stored = job.array(info[1]),
                    scale = info[2].As<Napi::Number>().DoubleValue(), zero = info[3].As<Napi::Number>().DoubleValue(),
                    mayBeBad = info[4].ToBoolean().Value()] { expandScaled(target, stored, scale, zero, mayBeBad); });
}

Napi::Value expandDeltaJob(const Napi::CallbackInfo& info) {
  Job job(info.Env());
  return job.start([target = job.array(info[0]), skipped = toSize(info[1]), codes = toDeltaVector(job, info[2]),
                    values = toDeltaVector(job, info[3]),
                    repeats = toDeltaVector(job, info[4])] { expandDelta(target, skipped, codes, values, repeats); });
}

Napi::Value fillWhereFlaggedJob(const Napi::CallbackInfo& info) {
  Job job(info.Env());
  return job.start([target = job.array(info[0]), quality = job.array(info[1]),
                    bits = info[2].As<Napi::Number>().Uint32Value(),
                    fill = job.array(info[3])] { fillWhereFlagged(target, quality, bits, fill); });
}

const Module kModule("arrayForms", {{"expandScaled", expandScaledJob},
                                    {"expandDelta", expandDeltaJob},
                                    {"fillWhereFlagged", fillWhereFlaggedJob}});

}  // namespace
}  // namespace starplate::hds
