#include "kernels/mask_bits.h"

#include <algorithm>
#include <cstring>
#include <type_traits>

#include "kernels/dispatch.h"
#include "kernels/rows.h"

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "neighbouring elements are read as one little-endian word");

namespace starplate {
namespace {

// A pixel as one or more words. Where its elements make up a machine word they are taken together, so that the usual
// masks need one vectorised pass.
struct Words {
  explicit Words(const ArrayView& array)
      : data(array.data),
        bytes(itemSize(array.dtype)),
        count(array.shape[2]),
        rowStep(array.stride[0] * static_cast<std::ptrdiff_t>(bytes)),
        pixelStep(array.stride[1] * static_cast<std::ptrdiff_t>(bytes)),
        wordStep(array.stride[2] * static_cast<std::ptrdiff_t>(bytes)) {
    const std::size_t pixelBytes = bytes * count;
    if (array.stride[2] == 1 && (pixelBytes == 2 || pixelBytes == 4 || pixelBytes == 8)) {
      bytes = pixelBytes;
      count = 1;
    }
  }

  [[nodiscard]] std::size_t bits() const { return bytes * 8; }
  [[nodiscard]] std::uint8_t* at(std::size_t row, std::size_t word) const {
    return data + static_cast<std::ptrdiff_t>(row) * rowStep + static_cast<std::ptrdiff_t>(word) * wordStep;
  }

  std::uint8_t* data;
  std::size_t bytes;
  std::size_t count;
  std::ptrdiff_t rowStep;
  std::ptrdiff_t pixelStep;
  std::ptrdiff_t wordStep;
};

// All the bits that go from one word to another by the same shift.
struct Pass {
  std::size_t from;
  std::size_t to;
  int shift;
  std::uint64_t mask;
  BitMode mode;
};

std::vector<Pass> planPasses(const Words& target, const Words& source, const std::vector<BitMove>& moves,
                             BitMode mode) {
  std::vector<Pass> passes;
  std::vector<bool> written(target.count);
  for (const BitMove& move : moves) {
    const std::size_t from = move.from / source.bits();
    const std::size_t to = move.to / target.bits();
    if (from >= source.count || to >= target.count) throw Error(code::kInvalidValue, "the mask has no such bit");
    const int shift = static_cast<int>(move.to % target.bits()) - static_cast<int>(move.from % source.bits());
    if (passes.empty() || passes.back().from != from || passes.back().to != to || passes.back().shift != shift) {
      passes.push_back({from, to, shift, 0, mode == BitMode::kAssign && written[to] ? BitMode::kSet : mode});
      written[to] = true;
    }
    passes.back().mask |= std::uint64_t{1} << (move.from % source.bits());
  }
  for (std::size_t word = 0; word < target.count; ++word) {
    if (mode == BitMode::kAssign && !written[word]) passes.push_back({0, word, 0, 0, mode});
  }
  return passes;
}

struct Row {
  std::uint8_t* target;
  const std::uint8_t* source;
  std::ptrdiff_t targetStep;
  std::ptrdiff_t sourceStep;
  std::ptrdiff_t length;
};

template <class Word>
Word load(const std::uint8_t* address) {
  if constexpr (std::is_same_v<Word, bool>) {
    return *address != 0;
  } else {
    Word word = 0;
    std::memcpy(&word, address, sizeof word);
    return word;
  }
}

template <class To, class From, BitMode kMode>
STARPLATE_VECTORIZED void moveRow(const Row row, const Pass pass) {
  using Wide = std::conditional_t<(sizeof(From) > sizeof(To)), From, To>;
  const auto mask = static_cast<Wide>(pass.mask);
  const auto factor = static_cast<To>(To{1} << std::max(pass.shift, 0));
  const int right = std::max(-pass.shift, 0);
  const auto move = [=](std::uint8_t* target, const std::uint8_t* source) {
    const auto kept = static_cast<Wide>(static_cast<Wide>(load<From>(source)) & mask);
    auto bits = static_cast<To>(static_cast<To>(kept >> right) * factor);
    if constexpr (kMode == BitMode::kSet) bits = static_cast<To>(load<To>(target) | bits);
    if constexpr (kMode == BitMode::kClear) bits = static_cast<To>(load<To>(target) & ~bits);
    std::memcpy(target, &bits, sizeof bits);
  };
  if (row.targetStep == sizeof(To) && row.sourceStep == sizeof(From)) {
    for (std::ptrdiff_t x = 0; x < row.length; ++x) move(row.target + x * sizeof(To), row.source + x * sizeof(From));
  } else {
    for (std::ptrdiff_t x = 0; x < row.length; ++x)
      move(row.target + x * row.targetStep, row.source + x * row.sourceStep);
  }
}

using RowMover = void (*)(Row, Pass);

template <class To, class From>
RowMover moverFor(BitMode mode) {
  if (mode == BitMode::kAssign) return moveRow<To, From, BitMode::kAssign>;
  return mode == BitMode::kSet ? moveRow<To, From, BitMode::kSet> : moveRow<To, From, BitMode::kClear>;
}

template <class Visitor>
RowMover visitWord(std::size_t bytes, const Visitor& visitor) {
  if (bytes == 1) return visitor(std::uint8_t{});
  if (bytes == 2) return visitor(std::uint16_t{});
  return bytes == 4 ? visitor(std::uint32_t{}) : visitor(std::uint64_t{});
}

}  // namespace

void moveBits(const ArrayView& target, const ArrayView& source, const std::vector<BitMove>& moves, BitMode mode) {
  if (target.shape.size() != 3 || source.shape.size() != 3 || source.shape[2] == 0 ||
      target.shape[0] != source.shape[0] || target.shape[1] != source.shape[1]) {
    throw Error(code::kInvalidValue, "the masks differ in shape");
  }
  const Words to(target);
  const Words from(source);
  const std::vector<Pass> passes = planPasses(to, from, moves, mode);
  std::vector<RowMover> movers;
  movers.reserve(passes.size());
  for (const Pass& pass : passes) {
    movers.push_back(visitWord(to.bytes, [&](auto toWord) {
      using To = decltype(toWord);
      if (source.dtype == DType::kBool) return moverFor<To, bool>(pass.mode);
      return visitWord(from.bytes, [&](auto fromWord) { return moverFor<To, decltype(fromWord)>(pass.mode); });
    }));
  }
  const auto length = static_cast<std::ptrdiff_t>(target.shape[1]);
  forEachRow(target.shape[0], target.shape[1], [&](std::size_t y) {
    for (std::size_t index = 0; index < passes.size(); ++index) {
      const Pass& pass = passes[index];
      movers[index]({to.at(y, pass.to), from.at(y, pass.from), to.pixelStep, from.pixelStep, length}, pass);
    }
  });
}

}  // namespace starplate
