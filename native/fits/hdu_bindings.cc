#include <fitsio.h>
#include <napi.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "fits/checksum.h"
#include "fits/memory_file.h"
#include "fits/table.h"
#include "runtime/arguments.h"
#include "runtime/job.h"
#include "runtime/module.h"

namespace starplate::fits {
namespace {

Napi::Value toNumber(Napi::Env env, std::uint64_t value) {
  return Napi::Number::New(env, static_cast<double>(value));
}

// Releases from 4.0 on report major + minor / 100 + patch / 10000.
Napi::Value version(const Napi::CallbackInfo& info) {
  float number = 0;
  const long digits = std::lround(fits_get_version(&number) * 10000.0);
  return Napi::String::New(info.Env(), std::to_string(digits / 10000) + "." + std::to_string(digits / 100 % 100) + "." +
                                           std::to_string(digits % 100));
}

Napi::Value measureData(const Napi::CallbackInfo& info) {
  Job job(info.Env());
  return job.start(
      [headers = job.bytes(info[0]), number = static_cast<int>(toSize(info[1]))] {
        const MemoryFile::Extent extent = MemoryFile({headers.data, headers.size}, number).extent();
        return extent.end - extent.data;
      },
      toNumber);
}

Napi::Value readTable(const Napi::CallbackInfo& info) {
  Job job(info.Env());
  const auto list = info[1].As<Napi::Array>();
  std::vector<std::optional<ArrayView>> targets(list.Length());
  for (std::uint32_t index = 0; index < list.Length(); ++index) {
    if (!list.Get(index).IsNull()) targets[index] = job.array(list.Get(index));
  }
  return job.start([file = job.bytes(info[0]), targets] { readColumns({file.data, file.size}, targets); });
}

Napi::Value writeTable(const Napi::CallbackInfo& info) {
  Job job(info.Env());
  const auto list = info[1].As<Napi::Array>();
  std::vector<NewColumn> columns;
  for (std::uint32_t index = 0; index < list.Length(); ++index) {
    const auto column = list.Get(index).As<Napi::Object>();
    columns.push_back(
        {column.Get("form").As<Napi::String>(), job.array(column.Get("values")), job.doubles(column.Get("lengths"))});
  }
  return job.start(
      [rows = toSize(info[0]), columns, hdu = job.bytes(info[2])] {
        MemoryFile file(hdu.size);
        writeColumns(file, rows, columns);
        const ConstBytes bytes = file.finish();
        if (bytes.size > hdu.size) throw Error(code::kInternal, "the table is larger than planned");
        std::copy(bytes.begin(), bytes.end(), hdu.data);
        return bytes.size;
      },
      toNumber);
}

Napi::Value sumBytes(const Napi::CallbackInfo& info) {
  Job job(info.Env());
  return job.start(
      [bytes = job.bytes(info[0]), offset = toSize(info[1])] {
        return addToChecksum(0, {bytes.data, bytes.size}, offset);
      },
      toNumber);
}

Napi::Value checksumText(const Napi::CallbackInfo& info) {
  return Napi::String::New(info.Env(), encodeChecksum(static_cast<std::uint32_t>(toSize(info[0]))));
}

const Module kModule("fitsHdus", {{"version", version},
                                  {"measureData", measureData},
                                  {"readTable", readTable},
                                  {"writeTable", writeTable},
                                  {"sumBytes", sumBytes},
                                  {"checksumText", checksumText}});

}  // namespace
}  // namespace starplate::fits
