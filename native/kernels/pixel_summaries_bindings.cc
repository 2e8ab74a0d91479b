#include <napi.h>

#include <initializer_list>
#include <utility>
#include <vector>

#include "kernels/pixel_summaries.h"
#include "runtime/arguments.h"
#include "runtime/job.h"
#include "runtime/module.h"

namespace starplate {
namespace {

Pixels toPixels(Job& job, const Napi::Value& value) {
  const auto object = value.As<Napi::Object>();
  Pixels pixels{job.array(object.Get("values")), std::nullopt};
  if (!object.Get("blank").IsNull()) pixels.blank = job.array(object.Get("blank"));
  return pixels;
}

Binning toBinning(const Napi::Value& value) {
  const std::vector<std::size_t> numbers = toSizes(value);
  return {numbers.at(0), numbers.at(1), numbers.at(2)};
}

Napi::Value newRecord(Napi::Env env, std::initializer_list<std::pair<const char*, double>> fields) {
  Napi::Object record = Napi::Object::New(env);
  for (const auto& [name, value] : fields) record.Set(name, value);
  return record;
}

Napi::Value moments(const Napi::CallbackInfo& info) {
  Job job(info.Env());
  return job.start([pixels = toPixels(job, info[0])] { return measureMoments(pixels); },
                   [](Napi::Env env, const Moments& found) {
                     return newRecord(env, {{"finite", found.finite},
                                            {"infinite", found.infinite},
                                            {"min", found.min},
                                            {"max", found.max},
                                            {"mean", found.mean},
                                            {"deviation", found.deviation}});
                   });
}

Napi::Value bitCounts(const Napi::CallbackInfo& info) {
  Job job(info.Env());
  return job.start([mask = job.array(info[0])] { return countBits(mask); },
                   [](Napi::Env env, const std::vector<std::size_t>& counts) {
                     Napi::Float64Array result = Napi::Float64Array::New(env, counts.size());
                     for (std::size_t bit = 0; bit < counts.size(); ++bit)
                       result[bit] = static_cast<double>(counts[bit]);
                     return result;
                   });
}

Napi::Value compare(const Napi::CallbackInfo& info) {
  Job job(info.Env());
  const Tolerance tolerance{info[2].As<Napi::Number>(), info[3].As<Napi::Number>()};
  return job.start(
      [first = toPixels(job, info[0]), second = toPixels(job, info[1]), tolerance] {
        return comparePixels(first, second, tolerance);
      },
      [](Napi::Env env, const Mismatch& found) {
        return newRecord(env, {{"count", found.count}, {"first", found.first}, {"largest", found.largest}});
      });
}

Napi::Value addToBins(const Napi::CallbackInfo& info) {
  Job job(info.Env());
  return job.start([bins = job.array(info[0]), pixels = toPixels(job, info[1]), binning = toBinning(info[2])] {
    binPixels(bins, pixels, binning);
  });
}

Napi::Value flagBins(const Napi::CallbackInfo& info) {
  Job job(info.Env());
  return job.start([bins = job.array(info[0]), flags = job.array(info[1]), binning = toBinning(info[2])] {
    binFlags(bins, flags, binning);
  });
}

const Module kModule("pixelSummaries", {{"moments", moments},
                                        {"countBits", bitCounts},
                                        {"compare", compare},
                                        {"binPixels", addToBins},
                                        {"binFlags", flagBins}});

}  // namespace
}  // namespace starplate
