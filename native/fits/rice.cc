#include "fits/rice.h"

#include <algorithm>
#include <array>
#include <cstring>

// The stream is the first item, then blocks of differences between neighbours, folded so that small ones of either
// sign are small. Each block begins with a code: 0 if all are zero, kMaxSplit + 1 if they follow verbatim, and
// otherwise one more than the number of low bits that follow each difference's high part, which is in unary.
namespace starplate::fits {
namespace {

template <class Word>
struct Format {
  static constexpr unsigned kBits = 8 * sizeof(Word);
  static constexpr unsigned kCodeBits = sizeof(Word) == 1 ? 3 : (sizeof(Word) == 2 ? 4 : 5);
  static constexpr unsigned kMaxSplit = sizeof(Word) == 1 ? 6 : (sizeof(Word) == 2 ? 14 : 25);
};

// The most bits that one 64-bit load or store can move at any bit position.
constexpr unsigned kWindow = 56;

using Group = std::array<std::uint32_t, 4>;

class BitWriter {
 public:
  explicit BitWriter(std::uint8_t* output) : next_(output) {}

  // From 1 to kWindow bits. Stores eight bytes, of which the next call overwrites the unfinished ones.
  void put(std::uint64_t value, unsigned bits) {
    pending_ = pending_ << bits | value;
    count_ += bits;
    const std::uint64_t word = __builtin_bswap64(pending_ << (64 - count_));
    std::memcpy(next_, &word, sizeof word);
    next_ += count_ / 8;
    count_ %= 8;
  }

  [[nodiscard]] std::uint8_t* end() const { return next_ + (count_ > 0 ? 1 : 0); }

 private:
  std::uint8_t* next_;
  std::uint64_t pending_ = 0;
  unsigned count_ = 0;
};

class BitReader {
 public:
  explicit BitReader(ConstBytes input) : input_(input) {}

  // From 0 to 32 bits.
  std::uint32_t take(unsigned bits) {
    const std::uint64_t window = peek();
    position_ += bits;
    return topBits(window, bits);
  }

  std::uint32_t takeSplit(unsigned split) {
    const std::uint64_t window = peek();
    const unsigned zeros = countZeros(window);
    if (zeros + 1 + split > kWindow) {
      const std::uint32_t high = takeUnary();
      return high << split | take(split);
    }
    position_ += zeros + 1 + split;
    return zeros << split | topBits(window << (zeros + 1), split);
  }

  // Takes several values with one load, which is the slow step. Takes nothing, and returns false, if they are too long.
  bool takeSplits(unsigned split, Group& values) {
    std::uint64_t window = peek();
    unsigned used = 0;
    for (std::uint32_t& value : values) {
      const unsigned zeros = countZeros(window);
      value = zeros << split | topBits(window << zeros << 1, split);
      window <<= (zeros + 1 + split) % 64;
      used += zeros + 1 + split;
    }
    if (used <= kWindow) position_ += used;
    return used <= kWindow;
  }

  void checkInside() const {
    if (position_ > 8 * input_.size) throw Error(code::kCorrupt, "its RICE_1 data end too soon");
  }

 private:
  static std::uint32_t topBits(std::uint64_t window, unsigned bits) {
    return static_cast<std::uint32_t>(window >> 1 >> (63 - bits));
  }

  static unsigned countZeros(std::uint64_t window) { return static_cast<unsigned>(__builtin_clzll(window | 1)); }

  std::uint32_t takeUnary() {
    for (std::uint32_t skipped = 0;; skipped += kWindow) {
      checkInside();
      const unsigned zeros = countZeros(peek());
      position_ += std::min(zeros + 1, kWindow);
      if (zeros < kWindow) return skipped + zeros;
    }
  }

  // Zeros stand in for what lies past the end.
  [[nodiscard]] std::uint64_t peek() const {
    const std::size_t byte = position_ / 8;
    std::uint64_t word = 0;
    if (byte + sizeof word <= input_.size) {
      std::memcpy(&word, input_.data + byte, sizeof word);
    } else {
      for (std::size_t at = input_.size; at-- > byte;) word = word << 8 | input_[at];
    }
    return __builtin_bswap64(word) << (position_ % 8);
  }

  ConstBytes input_;
  std::size_t position_ = 0;
};

template <class Word>
Word fold(Word value, Word previous) {
  const auto difference = static_cast<Word>(value - previous);
  return static_cast<Word>(difference << 1 ^ (0U - (difference >> (Format<Word>::kBits - 1))));
}

template <class Word>
Word unfold(std::uint32_t folded, Word previous) {
  return static_cast<Word>(previous + (folded >> 1 ^ (0U - (folded & 1))));
}

// The split that leaves a typical difference a high part of about one.
unsigned chooseSplit(std::uint64_t sum, std::size_t count) {
  const std::uint64_t halfMean = (sum - std::min<std::uint64_t>(sum, count / 2 + 1)) / count / 2;
  return halfMean == 0 ? 0 : 64 - static_cast<unsigned>(__builtin_clzll(halfMean));
}

template <class Word>
std::size_t encode(const Word* items, std::size_t count, std::uint8_t* output) {
  using F = Format<Word>;
  BitWriter writer(output);
  writer.put(items[0], F::kBits);
  std::array<std::uint32_t, kRiceBlock> folded{};
  for (std::size_t start = 0; start < count; start += kRiceBlock) {
    const Span<std::uint32_t> block{folded.data(), std::min(kRiceBlock, count - start)};
    std::uint64_t sum = block[0] = fold(items[start], items[start == 0 ? 0 : start - 1]);
    for (std::size_t at = 1; at < block.size; ++at) sum += block[at] = fold(items[start + at], items[start + at - 1]);
    const unsigned split = chooseSplit(sum, block.size);
    if (sum == 0) {
      writer.put(0, F::kCodeBits);
    } else if (split >= F::kMaxSplit) {
      writer.put(F::kMaxSplit + 1, F::kCodeBits);
      for (const std::uint32_t value : block) writer.put(value, F::kBits);
    } else {
      writer.put(split + 1, F::kCodeBits);
      const std::uint32_t stopBit = 1U << split;
      for (const std::uint32_t value : block) {
        std::uint32_t bits = (value >> split) + 1 + split;
        for (; bits > kWindow; bits -= 16) writer.put(0, 16);
        writer.put(stopBit | (value & (stopBit - 1)), bits);
      }
    }
  }
  return static_cast<std::size_t>(writer.end() - output);
}

// Returns the block's last value. `value` is the one before it.
template <class Word>
Word decodeSplits(BitReader& reader, unsigned split, Span<Word> block, Word value) {
  Word* item = block.begin();
  for (Group group{};
       static_cast<std::size_t>(block.end() - item) >= group.size() && reader.takeSplits(split, group);) {
    for (const std::uint32_t folded : group) *item++ = value = unfold(folded, value);
  }
  while (item != block.end()) *item++ = value = unfold(reader.takeSplit(split), value);
  return value;
}

template <class Word>
void decode(ConstBytes input, Word* items, std::size_t count, std::size_t blockSize) {
  using F = Format<Word>;
  BitReader reader(input);
  auto value = static_cast<Word>(reader.take(F::kBits));
  for (std::size_t start = 0; start < count; start += blockSize) {
    const Span<Word> block{items + start, std::min(blockSize, count - start)};
    const unsigned blockCode = reader.take(F::kCodeBits);
    if (blockCode == 0) {
      std::fill(block.begin(), block.end(), value);
    } else if (blockCode <= F::kMaxSplit) {
      value = decodeSplits(reader, blockCode - 1, block, value);
    } else if (blockCode == F::kMaxSplit + 1) {
      for (Word& item : block) item = value = unfold(reader.take(F::kBits), value);
    } else {
      throw Error(code::kCorrupt, "its RICE_1 data are damaged");
    }
    reader.checkInside();
  }
}

}  // namespace

std::size_t riceBound(std::size_t count, std::size_t itemSize) {
  return count * (itemSize + 1) + 32;
}

std::size_t riceEncode(const void* items, std::size_t count, std::size_t itemSize, std::uint8_t* output) {
  if (itemSize == 1) return encode(static_cast<const std::uint8_t*>(items), count, output);
  if (itemSize == 2) return encode(static_cast<const std::uint16_t*>(items), count, output);
  if (itemSize == 4) return encode(static_cast<const std::uint32_t*>(items), count, output);
  throw Error(code::kInternal, "RICE_1 takes items of 1, 2 or 4 bytes");
}

void riceDecode(ConstBytes input, void* items, std::size_t count, std::size_t itemSize, std::size_t blockSize) {
  if (blockSize > 0) {
    if (itemSize == 1) return decode(input, static_cast<std::uint8_t*>(items), count, blockSize);
    if (itemSize == 2) return decode(input, static_cast<std::uint16_t*>(items), count, blockSize);
    if (itemSize == 4) return decode(input, static_cast<std::uint32_t*>(items), count, blockSize);
  }
  throw Error(code::kInternal, "RICE_1 takes blocks of items of 1, 2 or 4 bytes");
}

}  // namespace starplate::fits
