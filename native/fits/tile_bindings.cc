#include <napi.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <initializer_list>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "fits/image_reader.h"
#include "fits/image_writer.h"
#include "runtime/arguments.h"
#include "runtime/job.h"
#include "runtime/module.h"
#include "runtime/thread_pool.h"

namespace starplate::fits {
namespace {

// The numbers of one tile's record. `Field` in lib/native/fits.ts has the same order.
enum Field : std::uint8_t { kIndex, kOffset, kLength, kColumn, kScale, kZero, kBlank, kFieldCount };

double toDouble(const Napi::Value& value) {
  return value.As<Napi::Number>().DoubleValue();
}

Napi::Value toNumber(Napi::Env env, std::size_t value) {
  return Napi::Number::New(env, static_cast<double>(value));
}

// `names` are in the order of the enumeration.
template <class Enum>
Enum toEnum(const Napi::Value& value, std::initializer_list<std::string_view> names) {
  const std::string name = value.As<Napi::String>();
  const auto* const found = std::find(names.begin(), names.end(), name);
  if (found == names.end()) throw Error(code::kInternal, "unknown name " + name);
  return static_cast<Enum>(found - names.begin());
}

Codec toCodec(const Napi::Value& name) {
  return toEnum<Codec>(name, {"NOCOMPRESS", "GZIP_1", "GZIP_2", "RICE_1", "PLIO_1", "HCOMPRESS_1"});
}

std::optional<Quantization> toQuantization(const Napi::Value& value) {
  if (value.IsNull()) return std::nullopt;
  const auto object = value.As<Napi::Object>();
  const Napi::Value level = object.Get("level");
  return Quantization{
      toEnum<Dither>(object.Get("dither"), {"NO_DITHER", "SUBTRACTIVE_DITHER_1", "SUBTRACTIVE_DITHER_2"}),
      toSize(object.Get("seed")), level.IsUndefined() ? 0 : toDouble(level)};
}

std::optional<Scaling> toScaling(const Napi::Value& value) {
  if (value.IsNull()) return std::nullopt;
  const auto object = value.As<Napi::Object>();
  return Scaling{toDouble(object.Get("scale")), toDouble(object.Get("zero"))};
}

std::optional<std::int64_t> toBlank(const Napi::Value& value) {
  if (value.IsNull()) return std::nullopt;
  bool fits = false;
  const std::int64_t blank = value.As<Napi::BigInt>().Int64Value(&fits);
  return fits ? std::optional(blank) : std::nullopt;
}

Storage toStorage(const Napi::Object& object) {
  Storage storage;
  storage.codec = toCodec(object.Get("codec"));
  storage.stored = toDType(object.Get("stored"));
  storage.quantization = toQuantization(object.Get("quantization"));
  storage.scaling = toScaling(object.Get("scaling"));
  storage.blank = toBlank(object.Get("blank"));
  storage.tileBlank = toBlank(object.Get("tileBlank"));
  storage.uncompressed = toDType(object.Get("uncompressed"));
  storage.riceBlockSize = toSize(object.Get("riceBlockSize"));
  storage.riceItemSize = toSize(object.Get("riceItemSize"));
  storage.bias = static_cast<std::int64_t>(toSize(object.Get("bias")));
  storage.smooth = object.Get("smooth").ToBoolean();
  return storage;
}

std::vector<TileRecord> toRecords(Span<double> numbers, std::optional<std::int64_t> commonBlank) {
  std::vector<TileRecord> tiles(numbers.size / kFieldCount);
  const double* fields = numbers.data;
  for (TileRecord& tile : tiles) {
    tile.index = static_cast<std::size_t>(fields[kIndex]);
    tile.offset = static_cast<std::uint64_t>(fields[kOffset]);
    tile.length = static_cast<std::size_t>(fields[kLength]);
    tile.column = static_cast<TileColumn>(fields[kColumn]);
    tile.scaling = {fields[kScale], fields[kZero]};
    const bool hasOwnBlank = fields[kBlank] >= -0x1p63 && fields[kBlank] < 0x1p63;
    tile.blank = hasOwnBlank ? static_cast<std::int64_t>(fields[kBlank]) : commonBlank;
    fields += kFieldCount;
  }
  return tiles;
}

Napi::Value fromRecords(Napi::Env env, const std::vector<TileRecord>& tiles) {
  auto numbers = Napi::Float64Array::New(env, tiles.size() * kFieldCount);
  double* fields = numbers.Data();
  for (const TileRecord& tile : tiles) {
    fields[kIndex] = static_cast<double>(tile.index);
    fields[kOffset] = static_cast<double>(tile.offset);
    fields[kLength] = static_cast<double>(tile.length);
    fields[kColumn] = static_cast<double>(tile.column);
    fields[kScale] = tile.scaling.scale;
    fields[kZero] = tile.scaling.zero;
    fields += kFieldCount;
  }
  return numbers;
}

Napi::Value createCache(const Napi::CallbackInfo& info) {
  return newHandle(info.Env(), std::make_shared<TileCache>(toSize(info[0])));
}

Napi::Value clearCache(const Napi::CallbackInfo& info) {
  // Freeing many tiles would hold up the event loop.
  post(Lane::kParallel,
       [tiles = std::make_shared<TileCache>(fromHandle<TileCache>(info[0])->drain())] { *tiles = TileCache(0); });
  return info.Env().Undefined();
}

Napi::Value lease(const Napi::CallbackInfo& info) {
  const auto cache = fromHandle<TileCache>(info[0]);
  const std::uint64_t hdu = toSize(info[1]);
  const std::size_t tileBytes = toSize(info[2]);
  const Span<double> numbers = toDoubles(info[3]);
  const Bytes isDecoded = toBytes(info[4]);
  auto tiles = std::make_shared<CachedTiles>(std::min(isDecoded.size, numbers.size / kFieldCount));
  for (std::size_t position = 0; position < tiles->size(); ++position) {
    const auto index = static_cast<std::size_t>(numbers[position * kFieldCount + kIndex]);
    (*tiles)[position] = cache->obtain({hdu, index}, tileBytes);
    isDecoded[position] = (*tiles)[position]->isDecoded ? 1 : 0;
  }
  return newHandle(info.Env(), std::move(tiles));
}

Napi::Value read(const Napi::CallbackInfo& info) {
  Job job(info.Env());
  const auto request = info[0].As<Napi::Object>();
  const Storage storage = toStorage(request.Get("storage").As<Napi::Object>());
  const Napi::Value leased = request.Get("lease");
  return job.start(
      // The tiles move out of the lease, so that one that has left the cache does not wait for the collector.
      [request = ReadRequest{storage,
                             {toSizes(request.Get("shape")), toSizes(request.Get("tileShape"))},
                             job.store(request.Get("store")),
                             toRecords(toDoubles(request.Get("records")), storage.tileBlank),
                             leased.IsNull() ? CachedTiles() : std::exchange(*fromHandle<CachedTiles>(leased), {}),
                             job.array(request.Get("target")),
                             toSizes(request.Get("start"))}] { return readTiles(request); },
      toNumber);
}

Napi::Value bound(const Napi::CallbackInfo& info) {
  return toNumber(info.Env(), encodedBound(toSize(info[0]), toDType(info[1])));
}

Napi::Value encode(const Napi::CallbackInfo& info) {
  Job job(info.Env());
  const auto options = info[0].As<Napi::Object>();
  return job.start(
      [encoding = Encoding{toCodec(options.Get("algorithm")), toQuantization(options.Get("quantization"))},
       tileShape = toSizes(options.Get("tileShape")), band = job.array(info[1]), firstTile = toSize(info[2]),
       heap = job.bytes(info[3])] { return encodeTiles(encoding, band, tileShape, firstTile, heap); },
      fromRecords);
}

Napi::Value writePlain(const Napi::CallbackInfo& info) {
  Job job(info.Env());
  return job.start([store = job.store(info[0]), offset = toSize(info[1]), band = job.array(info[2]),
                    summed = info[3].ToBoolean().Value()] { return writePixels(store, offset, band, summed); },
                   toNumber);
}

const Module kModule("fitsTiles", {{"createCache", createCache},
                                   {"clearCache", clearCache},
                                   {"lease", lease},
                                   {"read", read},
                                   {"bound", bound},
                                   {"encode", encode},
                                   {"writePlain", writePlain}});

}  // namespace
}  // namespace starplate::fits
