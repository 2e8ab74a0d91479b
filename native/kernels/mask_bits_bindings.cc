#include <napi.h>

#include <string>
#include <vector>

#include "kernels/mask_bits.h"
#include "runtime/arguments.h"
#include "runtime/job.h"
#include "runtime/module.h"

namespace starplate {
namespace {

std::vector<BitMove> toMoves(const Napi::Value& value) {
  const auto pairs = value.As<Napi::Array>();
  std::vector<BitMove> moves;
  for (std::uint32_t index = 0; index < pairs.Length(); ++index) {
    const std::vector<std::size_t> pair = toSizes(pairs[index]);
    moves.push_back({pair.at(0), pair.at(1)});
  }
  return moves;
}

BitMode toBitMode(const Napi::Value& value) {
  const std::string name = value.As<Napi::String>();
  if (name == "assign") return BitMode::kAssign;
  return name == "set" ? BitMode::kSet : BitMode::kClear;
}

Napi::Value move(const Napi::CallbackInfo& info) {
  moveBits(toArrayView(info[0]), toArrayView(info[1]), toMoves(info[2]), toBitMode(info[3]));
  return info.Env().Undefined();
}

Napi::Value moveAsync(const Napi::CallbackInfo& info) {
  Job job(info.Env());
  return job.start([target = job.array(info[0]), source = job.array(info[1]), moves = toMoves(info[2]),
                    mode = toBitMode(info[3])] { moveBits(target, source, moves, mode); });
}

const Module kModule("maskBits", {{"move", move}, {"moveAsync", moveAsync}});

}  // namespace
}  // namespace starplate
