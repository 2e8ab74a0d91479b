#include <napi.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <memory>
#include <string>
#include <string_view>
#include <utility>

#include "hds/chunked.h"
#include "hds/contiguous.h"
#include "hds/tree_reader.h"
#include "hds/tree_writer.h"
#include "kernels/rows.h"
#include "runtime/arguments.h"
#include "runtime/job.h"
#include "runtime/module.h"

// The arguments are described in lib/native/hds.ts.
namespace starplate::hds {
namespace {

constexpr std::array<std::string_view, 4> kFormatNames = {"plain", "vax", "lowestBit", "nonZero"};
constexpr std::array<std::string_view, 8> kStepNames = {"enter",  "leave", "attribute", "dims",
                                                        "create", "skip",  "write",     "reserve"};

Napi::Value field(const Napi::Value& object, const char* name) {
  return object.As<Napi::Object>().Get(name);
}

template <class Enum, std::size_t kCount>
Enum toEnum(const Napi::Value& value, const std::array<std::string_view, kCount>& names) {
  const std::string name = value.As<Napi::String>();
  const auto* const found = std::find(names.begin(), names.end(), name);
  if (found == names.end()) throw Error(code::kInternal, "unknown choice " + name);
  return static_cast<Enum>(found - names.begin());
}

Encoding toEncoding(const Napi::Value& value) {
  return {toEnum<NumberFormat>(field(value, "format"), kFormatNames), toSize(field(value, "itemSize")),
          field(value, "bigEndian").ToBoolean()};
}

Chunking toChunking(const Napi::Value& value) {
  return {toSizes(field(value, "chunks")), field(value, "shuffle").ToBoolean(),
          field(value, "level").As<Napi::Number>().Int32Value(), field(value, "checksummed").ToBoolean()};
}

Replacement toReplacement(const Napi::Value& pair) {
  Replacement replacement;
  if (pair.IsNull()) return replacement;
  const Bytes bytes = toBytes(pair);
  std::memcpy(replacement.fromAndTo.data(), bytes.data, std::min(bytes.size, replacement.fromAndTo.size()));
  replacement.active = true;
  return replacement;
}

ContiguousArray toContiguousArray(const Napi::Value& value) {
  return {toSize(field(value, "offset")), toSizes(field(value, "shape")), toEncoding(field(value, "encoding"))};
}

Step toStep(Job& job, const Napi::Value& value) {
  Step step;
  step.kind = toEnum<Step::Kind>(field(value, "kind"), kStepNames);
  if (const auto name = field(value, "name"); name.IsString()) step.name = name.As<Napi::String>();
  if (const auto text = field(value, "text"); text.IsString()) step.text = text.As<Napi::String>();
  if (const auto shape = field(value, "shape"); shape.IsArray()) step.shape = toSizes(shape);
  if (const auto chunking = field(value, "chunking"); chunking.IsObject()) step.chunking = toChunking(chunking);
  if (const auto values = field(value, "values"); values.IsObject()) step.values = job.bytes(values);
  return step;
}

template <class Number>
Napi::Array newNumbers(Napi::Env env, const std::vector<Number>& numbers) {
  auto list = Napi::Array::New(env, numbers.size());
  for (std::uint32_t index = 0; index < numbers.size(); ++index) list.Set(index, static_cast<double>(numbers[index]));
  return list;
}

Napi::Value newBoolean(Napi::Env env, bool value) {
  return Napi::Boolean::New(env, value);
}

Napi::Object newEncoding(Napi::Env env, const Encoding& encoding) {
  auto object = Napi::Object::New(env);
  object.Set("format", std::string(kFormatNames.at(static_cast<std::size_t>(encoding.format))));
  object.Set("itemSize", static_cast<double>(encoding.itemSize));
  object.Set("bigEndian", encoding.bigEndian);
  return object;
}

Napi::Object newChunking(Napi::Env env, const Chunking& chunking) {
  auto object = Napi::Object::New(env);
  object.Set("chunks", newNumbers(env, chunking.chunk));
  object.Set("shuffle", chunking.shuffle);
  object.Set("level", chunking.level);
  object.Set("checksummed", chunking.checksummed);
  return object;
}

Napi::Object newNode(Napi::Env env, const Node& node) {
  auto object = Napi::Object::New(env);
  object.Set("parent", static_cast<double>(node.parent));
  object.Set("name", node.name);
  object.Set("shape", newNumbers(env, node.shape));
  if (node.isGroup) {
    auto attributes = Napi::Object::New(env);
    for (const auto& [name, text] : node.attributes) attributes.Set(name, text);
    object.Set("attributes", attributes);
  }
  if (!node.type) return object;
  object.Set("type", node.type->name);
  if (!node.chunking.chunk.empty()) object.Set("chunking", newChunking(env, node.chunking));
  if (node.values) object.Set("values", newBytes(env, node.values->data(), node.values->size()));
  if (node.offset) object.Set("offset", static_cast<double>(*node.offset));
  if (node.dataset) object.Set("dataset", static_cast<double>(*node.dataset));
  if (node.offset || node.dataset) object.Set("encoding", newEncoding(env, node.type->encoding));
  return object;
}

Napi::Value version(const Napi::CallbackInfo& info) {
  return Job(info.Env(), Lane::kHdf5).start(libraryVersion, [](Napi::Env env, const std::string& text) {
    return Napi::String::New(env, text);
  });
}

Napi::Value newFile(const Napi::CallbackInfo& info) {
  return newHandle(info.Env(), Hdf5File::make(toSize(info[0])));
}

// Runs `calls` on a file that they open or create, and closes that again if they fail.
void useNewly(Hdf5File& file, const ByteStore& store, const std::function<void()>& calls) {
  file.use(store, [&] {
    try {
      calls();
      file.throwIfStoreFailed();
    } catch (...) {
      file.close();
      throw;
    }
  });
}

void closeUnlessChunksNeedIt(Hdf5File& file, const std::vector<Node>& nodes) {
  std::vector<ChunkedArray> arrays;
  for (const Node& node : nodes) {
    if (node.dataset && node.type) arrays.push_back({*node.dataset, node.shape, node.type->encoding, node.chunking});
  }
  if (arrays.empty()) {
    file.close();
  } else if (auto chunks = fetchAllIfSmall(file, arrays)) {
    file.closeHolding(std::move(*chunks));
  }
}

Napi::Value readTreeJob(const Napi::CallbackInfo& info) {
  const auto limit = [&](const char* name) { return field(info[3], name).As<Napi::Number>().DoubleValue(); };
  const TreeLimits limits{limit("maxHdsObjects"), limit("maxTreeDepth"), limit("maxTreeBytes"),
                          limit("maxDecodedBytes"), limit("smallBytes")};
  Job job(info.Env(), Lane::kHdf5);
  return job.start(
      [file = fromHandle<Hdf5File>(info[0]), store = job.store(info[1]), size = toSize(info[2]), limits] {
        std::vector<Node> nodes;
        useNewly(*file, store, [&] {
          nodes = readTree(*file, store, size, limits);
          closeUnlessChunksNeedIt(*file, nodes);
        });
        return nodes;
      },
      [](Napi::Env env, const std::vector<Node>& nodes) {
        auto list = Napi::Array::New(env, nodes.size());
        for (std::uint32_t index = 0; index < nodes.size(); ++index) list.Set(index, newNode(env, nodes[index]));
        return list;
      });
}

// Taken from the handle, so that the memory does not wait for the collector.
EncodedChunks takeChunks(const Napi::Value& handle) {
  return std::move(*fromHandle<EncodedChunks>(handle));
}

Napi::Value writeTreeJob(const Napi::CallbackInfo& info) {
  Job job(info.Env(), Lane::kHdf5);
  const auto list = info[2].As<Napi::Array>();
  std::vector<Step> steps;
  steps.reserve(list.Length());
  for (std::uint32_t index = 0; index < list.Length(); ++index) steps.push_back(toStep(job, list[index]));
  const auto handles = info[3].As<Napi::Array>();
  std::vector<EncodedChunks> datasets;
  datasets.reserve(handles.Length());
  for (std::uint32_t index = 0; index < handles.Length(); ++index) datasets.push_back(takeChunks(handles[index]));
  return job.start(
      [file = fromHandle<Hdf5File>(info[0]), store = job.store(info[1]), steps = std::move(steps),
       datasets = std::move(datasets)] {
        std::vector<std::uint64_t> reserved;
        useNewly(*file, store, [&] {
          file->create();
          reserved = writeTree(*file, steps);
          for (std::size_t number = 0; number < datasets.size(); ++number) storeChunks(*file, number, datasets[number]);
          if (!datasets.empty() || !file->keepsDatasets()) file->close();
        });
        return reserved;
      },
      newNumbers<std::uint64_t>);
}

Napi::Value closeFile(const Napi::CallbackInfo& info) {
  Job job(info.Env(), Lane::kHdf5);
  const ByteStore store = info[1].IsUndefined() ? ByteStore(Bytes{}) : job.store(info[1]);
  return job.start([file = fromHandle<Hdf5File>(info[0]), store] { file->use(store, [&] { file->close(); }); });
}

template <auto kMove>
Napi::Value moveContiguous(const Napi::CallbackInfo& info) {
  Job job(info.Env());
  return job.start([store = job.store(info[0]), stored = toContiguousArray(info[1]), start = toSizes(info[2]),
                    array = job.array(info[3]),
                    replacement = toReplacement(info[4])] { return kMove(store, stored, start, array, replacement); },
                   newBoolean);
}

Napi::Value readChunkedJob(const Napi::CallbackInfo& info) {
  const ChunkedArray stored{toSize(field(info[2], "dataset")), toSizes(field(info[2], "shape")),
                            toEncoding(field(info[2], "encoding")), toChunking(field(info[2], "chunking"))};
  Job job(info.Env());
  return job.start(
      [file = fromHandle<Hdf5File>(info[0]), store = job.store(info[1]), stored, start = toSizes(info[3]),
       target = job.array(info[4]),
       replacement = toReplacement(info[5])] { return readChunked(*file, store, stored, start, target, replacement); },
      newBoolean);
}

Napi::Value encodeChunksJob(const Napi::CallbackInfo& info) {
  Job job(info.Env());
  return job.start(
      [chunking = toChunking(info[0]), start = toSizes(info[1]), source = job.array(info[2]),
       replacement = toReplacement(info[3])] { return encodeChunks(chunking, start, source, replacement); },
      [](Napi::Env env, EncodedChunks& encoded) {
        auto result = Napi::Object::New(env);
        result.Set("clash", encoded.clash);
        result.Set("chunks", newHandle(env, std::make_shared<EncodedChunks>(std::move(encoded))));
        return result;
      });
}

Napi::Value storeChunksJob(const Napi::CallbackInfo& info) {
  Job job(info.Env(), Lane::kHdf5);
  return job.start(
      [file = fromHandle<Hdf5File>(info[0]), store = job.store(info[1]), dataset = toSize(info[2]),
       encoded = takeChunks(info[3])] { file->use(store, [&] { storeChunks(*file, dataset, encoded); }); });
}

Napi::Value copyReplacing(const Napi::CallbackInfo& info) {
  Job job(info.Env());
  return job.start(
      [target = job.array(info[0]), source = job.array(info[1]), replacement = toReplacement(info[2])] {
        requireSameShape(target, source);
        if (target.dtype != source.dtype) throw Error(code::kInternal, "the arrays differ in dtype");
        return copyRegion(target, source, replacement);
      },
      newBoolean);
}

Napi::Value decode(const Napi::CallbackInfo& info) {
  const Bytes items = toBytes(info[0]);
  const Encoding encoding = toEncoding(info[1]);
  const DType dtype = toDType(info[2]);
  encoding.requireFor(dtype);
  decodeInPlace(items.data, items.size / encoding.itemSize, encoding, dtype);
  return info.Env().Undefined();
}

const Module kModule("hds", {{"version", version},
                             {"newFile", newFile},
                             {"readTree", readTreeJob},
                             {"writeTree", writeTreeJob},
                             {"close", closeFile},
                             {"readContiguous", moveContiguous<readContiguous>},
                             {"writeContiguous", moveContiguous<writeContiguous>},
                             {"readChunked", readChunkedJob},
                             {"encodeChunks", encodeChunksJob},
                             {"storeChunks", storeChunksJob},
                             {"copyReplacing", copyReplacing},
                             {"decode", decode}});

}  // namespace
}  // namespace starplate::hds
