#include "hds/encoding.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <type_traits>

#include "kernels/dispatch.h"
#include "kernels/shuffle.h"

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "HDS is read and written for little-endian hosts only");

namespace starplate::hds {
namespace {

template <class Float, class Bits>
Float fromVax(const std::uint8_t* bytes, bool reversed) {
  Bits bits = 0;
  for (std::size_t index = 0; index < sizeof(Bits); ++index) {
    // Words run from the most significant, but each is little-endian.
    const std::size_t place = index ^ 1U;
    bits = static_cast<Bits>(bits << 8U) | bytes[reversed ? sizeof(Bits) - 1 - place : place];
  }
  if (bits == std::numeric_limits<Bits>::max()) return std::numeric_limits<Float>::lowest();
  constexpr int kFractionBits = 8 * sizeof(Bits) - 9;
  constexpr int kKeptBits = std::numeric_limits<Float>::digits - 1;
  const auto exponent = static_cast<int>((bits >> kFractionBits) & 0xFFU);
  if (exponent == 0) return 0;
  // Starlink drops the bits that do not fit, also where the result is subnormal.
  const int lostToUnderflow = std::max(0, std::numeric_limits<Float>::min_exponent + 128 - exponent);
  const Bits significand = (bits & ((Bits{1} << kFractionBits) - 1)) | (Bits{1} << kFractionBits);
  const Bits kept = significand >> (kFractionBits - kKeptBits + lostToUnderflow);
  const Float magnitude = std::ldexp(static_cast<Float>(kept), exponent - 129 - kKeptBits + lostToUnderflow);
  return (bits >> (kFractionBits + 8)) != 0 ? -magnitude : magnitude;
}

template <class Float, class Bits>
void decodeVax(std::uint8_t* items, std::size_t count, bool reversed) {
  for (std::uint8_t* item = items; item < items + count * sizeof(Float); item += sizeof(Float)) {
    const Float value = fromVax<Float, Bits>(item, reversed);
    std::memcpy(item, &value, sizeof value);
  }
}

void decodeLogicals(std::uint8_t* items, std::size_t count, const Encoding& encoding) {
  const std::size_t size = encoding.itemSize;
  for (std::size_t index = 0; index < count; ++index) {
    const std::uint8_t* const item = items + index * size;
    const bool value = encoding.format == NumberFormat::kLogicalLowestBit
                           ? (item[encoding.bigEndian ? size - 1 : 0] & 1U) != 0
                           : std::any_of(item, item + size, [](std::uint8_t byte) { return byte != 0; });
    items[index] = value ? 1 : 0;
  }
}

// Elements are handled as integers, which keeps every NaN's bits and lets the loops vectorize. One matches if its
// bits under `mask` lie from `lowest` to `lowest + width`: a single value, or all the NaNs.
template <class Bits>
struct Exchange {
  Bits mask;
  Bits lowest;
  Bits width;
  Bits to;

  Bits operator()(Bits value, Bits& clashes) const {
    const bool matches = static_cast<Bits>((value & mask) - lowest) <= width;
    clashes |= static_cast<Bits>(static_cast<Bits>(value == to) & static_cast<Bits>(!matches));
    return matches ? to : value;
  }
};

template <class Bits>
Exchange<Bits> exchangeFor(const Replacement& replacement, DType dtype) {
  std::array<Bits, 2> pair{};
  std::memcpy(pair.data(), replacement.fromAndTo.data(), sizeof pair);
  constexpr Bits kAll = std::numeric_limits<Bits>::max();
  if (dtype == DType::kFloat32 || dtype == DType::kFloat64) {
    constexpr Bits kMagnitude = kAll >> 1U;
    constexpr auto kFirstNaN = static_cast<Bits>(sizeof(Bits) == 4 ? 0x7F800001U : 0x7FF0000000000001U);
    if ((pair[0] & kMagnitude) >= kFirstNaN) {
      return {kMagnitude, kFirstNaN, static_cast<Bits>(kMagnitude - kFirstNaN), pair[1]};
    }
  }
  return {kAll, pair[0], 0, pair[1]};
}

template <class Bits>
STARPLATE_VECTORIZED bool exchangeInPlace(Bits* items, std::size_t count, Exchange<Bits> exchange) {
  Bits clashes = 0;
  for (std::size_t index = 0; index < count; ++index) items[index] = exchange(items[index], clashes);
  return clashes != 0;
}

template <class Bits>
STARPLATE_VECTORIZED bool exchangeDense(Bits* __restrict target, const Bits* __restrict source, std::size_t count,
                                        Exchange<Bits> exchange) {
  Bits clashes = 0;
  for (std::size_t index = 0; index < count; ++index) target[index] = exchange(source[index], clashes);
  return clashes != 0;
}

// The planes of a mask lie a few bytes apart, and only a step that the compiler knows is vectorized.
template <class Bits, std::size_t kStep>
STARPLATE_VECTORIZED void gather(Bits* __restrict target, const Bits* __restrict source, std::size_t count) {
  for (std::size_t index = 0; index < count; ++index) target[index] = source[index * kStep];
}

template <class Bits>
bool copyBits(const Run& targetRun, const Run& sourceRun, const Replacement& replacement) {
  auto* const target = reinterpret_cast<Bits*>(targetRun.first);
  const auto* const source = reinterpret_cast<const Bits*>(sourceRun.first);
  const std::size_t count = targetRun.count;
  const auto signedCount = static_cast<std::ptrdiff_t>(count);
  const std::ptrdiff_t targetStep = targetRun.step;
  const std::ptrdiff_t sourceStep = sourceRun.step;
  const bool dense = targetStep == 1 && sourceStep == 1;
  if (replacement.active) {
    const Exchange<Bits> exchange = exchangeFor<Bits>(replacement, targetRun.dtype);
    if (dense && target == source) return exchangeInPlace(target, count, exchange);
    if (dense) return exchangeDense(target, source, count, exchange);
    Bits clashes = 0;
    for (std::ptrdiff_t at = 0; at < signedCount; ++at) {
      target[at * targetStep] = exchange(source[at * sourceStep], clashes);
    }
    return clashes != 0;
  }
  if (dense) {
    if (target != source) std::memcpy(target, source, count * sizeof(Bits));
  } else if (targetStep == 1 && sourceStep == 2) {
    gather<Bits, 2>(target, source, count);
  } else if (targetStep == 1 && sourceStep == 3) {
    gather<Bits, 3>(target, source, count);
  } else if (targetStep == 1 && sourceStep == 4) {
    gather<Bits, 4>(target, source, count);
  } else {
    for (std::ptrdiff_t at = 0; at < signedCount; ++at) target[at * targetStep] = source[at * sourceStep];
  }
  return false;
}

}  // namespace

void Encoding::requireFor(DType dtype) const {
  const bool isLogical = format == NumberFormat::kLogicalLowestBit || format == NumberFormat::kLogicalNonZero;
  const bool isFloat = dtype == DType::kFloat32 || dtype == DType::kFloat64;
  const bool suits = isLogical ? dtype == DType::kBool && itemSize >= 1 && itemSize <= 8
                               : itemSize == starplate::itemSize(dtype) && (format == NumberFormat::kPlain || isFloat);
  if (!suits) throw Error(code::kInternal, "the stored elements do not suit the array");
}

void decodeInPlace(std::uint8_t* items, std::size_t count, const Encoding& encoding, DType dtype) {
  if (encoding.format == NumberFormat::kPlain) {
    if (encoding.bigEndian && encoding.itemSize > 1) swapBytes(items, items, count, encoding.itemSize);
  } else if (encoding.format != NumberFormat::kVax) {
    decodeLogicals(items, count, encoding);
  } else if (dtype == DType::kFloat32) {
    decodeVax<float, std::uint32_t>(items, count, !encoding.bigEndian);
  } else {
    decodeVax<double, std::uint64_t>(items, count, !encoding.bigEndian);
  }
}

bool copyRun(const Run& target, const Run& source, const Replacement& replacement) {
  switch (itemSize(target.dtype)) {
    case 1:
      return copyBits<std::uint8_t>(target, source, replacement);
    case 2:
      return copyBits<std::uint16_t>(target, source, replacement);
    case 4:
      return copyBits<std::uint32_t>(target, source, replacement);
    default:
      return copyBits<std::uint64_t>(target, source, replacement);
  }
}

}  // namespace starplate::hds
