#include <napi.h>

#include <algorithm>
#include <set>
#include <string>
#include <vector>

#include "ast/channels.h"
#include "ast/handle_bindings.h"
#include "runtime/module.h"

namespace starplate::ast {
namespace {

using Info = Napi::CallbackInfo;

Napi::Value version(const Info& info) {
  return Napi::Number::New(info.Env(), checked([] { return astVersion; }));
}

Napi::Value loadText(const Info& info) {
  return toHandle(info.Env(), load(toText(info[0])));
}

Napi::Value dumpText(const Info& info) {
  return Napi::String::New(info.Env(), dump(*fromHandle<Object>(info[0]), toText(info[1])));
}

Napi::Value readCards(const Info& info) {
  FitsReading reading = readFits(toList(info[0], toText), toText(info[1]));
  auto result = Napi::Object::New(info.Env());
  result.Set("frameSet", toHandle(info.Env(), std::move(reading.frameSet)));
  result.Set("warnings", fromList(info.Env(), reading.warnings));
  return result;
}

Napi::Value writeCards(const Info& info) {
  return fromList(info.Env(), writeFits(*fromHandle<Object>(info[0]), toList(info[1], toText), toText(info[2])));
}

Napi::Value copy(const Info& info) {
  return produce(info, [&] { return astCopy(objectOf(info[0])); });
}

Napi::Value get(const Info& info) {
  return Napi::String::New(info.Env(), checked([&] {
                             const char* value = astGetC(objectOf(info[0]), toText(info[1]).c_str());
                             return std::string(value == nullptr ? "" : value);
                           }));
}

Napi::Value set(const Info& info) {
  return perform(info, [&] { astSetC(objectOf(info[0]), toText(info[1]).c_str(), toText(info[2]).c_str()); });
}

Napi::Value test(const Info& info) {
  return Napi::Boolean::New(info.Env(),
                            checked([&] { return astTest(objectOf(info[0]), toText(info[1]).c_str()) != 0; }));
}

Napi::Value clear(const Info& info) {
  return perform(info, [&] { astClear(objectOf(info[0]), toText(info[1]).c_str()); });
}

Napi::Value invert(const Info& info) {
  return perform(info, [&] { astInvert(objectOf(info[0])); });
}

Napi::Value simplify(const Info& info) {
  return produce(info, [&] { return astSimplify(objectOf(info[0])); });
}

Napi::Value mapSplit(const Info& info) {
  return checked([&] {
    const std::vector<int> inputs = toList(info[1], toInt);
    // AST would give an output for each repeat, past the end of `outputs`.
    if (std::set(inputs.begin(), inputs.end()).size() != inputs.size()) {
      throw Error(code::kInvalidValue, "an axis is named twice");
    }
    std::vector<int> outputs(std::max(astGetI(objectOf(info[0]), "Nout"), 1));
    AstMapping* part = nullptr;
    astMapSplit(objectOf(info[0]), static_cast<int>(inputs.size()), inputs.data(), outputs.data(), &part);
    Object mapping(part);
    outputs.resize(mapping ? astGetI(part, "Nout") : 0);
    auto result = Napi::Object::New(info.Env());
    result.Set("mapping", toHandle(info.Env(), std::move(mapping)));
    result.Set("outputs", fromList(info.Env(), outputs));
    return result;
  });
}

Napi::Value transform(const Info& info) {
  return perform(info, [&] {
    const int count = toInt(info[2]);
    const Span<double> given = toDoubles(info[3]);
    const Span<double> output = toDoubles(info[4]);
    if (count < 1) return;
    std::vector<double> input(given.size);
    std::transform(given.begin(), given.end(), input.begin(), toAst);
    astTranN(objectOf(info[0]), count, static_cast<int>(input.size() / count), count, input.data(), toFlag(info[1]),
             static_cast<int>(output.size / count), count, output.data);
    std::transform(output.begin(), output.end(), output.begin(), fromAst);
  });
}

Napi::Value norm(const Info& info) {
  return perform(info, [&] {
    const Span<double> point = toDoubles(info[1]);
    requireSize(point.size, astGetI(objectOf(info[0]), "Naxes"));
    std::transform(point.begin(), point.end(), point.begin(), toAst);
    astNorm(objectOf(info[0]), point.data);
    std::transform(point.begin(), point.end(), point.begin(), fromAst);
  });
}

Napi::Value pickAxes(const Info& info) {
  const std::vector<int> axes = toList(info[1], toInt);
  return produce(info,
                 [&] { return astPickAxes(objectOf(info[0]), static_cast<int>(axes.size()), axes.data(), nullptr); });
}

Napi::Value permAxes(const Info& info) {
  return perform(info, [&] {
    const std::vector<int> order = toList(info[1], toInt);
    requireSize(order.size(), astGetI(objectOf(info[0]), "Naxes"));
    astPermAxes(objectOf(info[0]), order.data());
  });
}

Napi::Value setActiveUnit(const Info& info) {
  return perform(info, [&] { astSetActiveUnit(objectOf(info[0]), toFlag(info[1])); });
}

Napi::Value convert(const Info& info) {
  return produce(info, [&] { return astConvert(objectOf(info[0]), objectOf(info[1]), toText(info[2]).c_str()); });
}

Napi::Value findFrame(const Info& info) {
  return produce(info, [&] { return astFindFrame(objectOf(info[0]), objectOf(info[1]), toText(info[2]).c_str()); });
}

Napi::Value addFrame(const Info& info) {
  return perform(info, [&] { astAddFrame(objectOf(info[0]), toInt(info[1]), objectOf(info[2]), objectOf(info[3])); });
}

Napi::Value removeFrame(const Info& info) {
  return perform(info, [&] { astRemoveFrame(objectOf(info[0]), toInt(info[1])); });
}

Napi::Value remapFrame(const Info& info) {
  return perform(info, [&] { astRemapFrame(objectOf(info[0]), toInt(info[1]), objectOf(info[2])); });
}

Napi::Value getFrame(const Info& info) {
  return produce(info, [&] { return astGetFrame(objectOf(info[0]), toInt(info[1])); });
}

Napi::Value getMapping(const Info& info) {
  return produce(info, [&] { return astGetMapping(objectOf(info[0]), toInt(info[1]), toInt(info[2])); });
}

const Module kModule("ast", {{"version", version},
                             {"load", loadText},
                             {"dump", dumpText},
                             {"readFits", readCards},
                             {"writeFits", writeCards},
                             {"copy", copy},
                             {"get", get},
                             {"set", set},
                             {"test", test},
                             {"clear", clear},
                             {"invert", invert},
                             {"simplify", simplify},
                             {"mapSplit", mapSplit},
                             {"transform", transform},
                             {"norm", norm},
                             {"pickAxes", pickAxes},
                             {"permAxes", permAxes},
                             {"setActiveUnit", setActiveUnit},
                             {"convert", convert},
                             {"findFrame", findFrame},
                             {"addFrame", addFrame},
                             {"removeFrame", removeFrame},
                             {"remapFrame", remapFrame},
                             {"getFrame", getFrame},
                             {"getMapping", getMapping}});

}  // namespace
}  // namespace starplate::ast
