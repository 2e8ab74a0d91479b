#include "fits/plio.h"

#include <algorithm>
#include <cstddef>

namespace starplate::fits {
namespace {

// The top four bits of a word. The other twelve are a count, or a change to the current level.
enum class Instruction : std::uint8_t {
  kZeros,
  kSetLevel,
  kRaise,
  kLower,
  kRun,
  kZerosThenOne,
  kRaiseAndEmit,
  kLowerAndEmit,
};

[[noreturn]] void throwDamaged() {
  throw Error(code::kCorrupt, "its PLIO_1 data are damaged");
}

}  // namespace

void plioDecode(ConstBytes input, Span<std::int32_t> pixels) {
  const auto word = [input](std::size_t index) {
    if (index >= input.size / 2) throwDamaged();
    return static_cast<std::uint32_t>(input[2 * index] << 8 | input[2 * index + 1]);
  };
  // The older header has three words, the last being the length. The newer has a negative version number there.
  const bool isOld = static_cast<std::int16_t>(word(2)) > 0;
  const std::size_t length = isOld ? word(2) : (word(4) << 15) + word(3);

  std::int32_t* next = pixels.begin();
  const auto emit = [&](std::uint32_t value, std::size_t count) {
    next = std::fill_n(next, std::min(count, static_cast<std::size_t>(pixels.end() - next)),
                       static_cast<std::int32_t>(value));
  };
  std::uint32_t level = 1;
  for (std::size_t index = isOld ? 3 : word(1); index < length; ++index) {
    const std::uint32_t operand = word(index) & 0xfff;
    switch (static_cast<Instruction>(word(index) >> 12)) {
      case Instruction::kZeros:
        emit(0, operand);
        break;
      case Instruction::kSetLevel:
        level = word(++index) << 12 | operand;
        break;
      case Instruction::kRaise:
        level += operand;
        break;
      case Instruction::kLower:
        level -= operand;
        break;
      case Instruction::kRun:
        emit(level, operand);
        break;
      case Instruction::kZerosThenOne:
        if (operand == 0) break;
        emit(0, operand - 1);
        emit(level, 1);
        break;
      case Instruction::kRaiseAndEmit:
        emit(level += operand, 1);
        break;
      case Instruction::kLowerAndEmit:
        emit(level -= operand, 1);
        break;
      default:
        throwDamaged();
    }
  }
  emit(0, pixels.size);
}

}  // namespace starplate::fits
