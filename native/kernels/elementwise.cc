#include "kernels/elementwise.h"

#include <atomic>
#include <cmath>
#include <cstring>
#include <limits>
#include <string>
#include <type_traits>

#include "kernels/rows.h"

namespace starplate {
namespace {

template <class To, class From>
bool fits(From value) {
  using Limits = std::numeric_limits<To>;
  if constexpr (std::is_floating_point_v<To>) {
    return true;
  } else if constexpr (std::is_floating_point_v<From>) {
    const From beyondMax = static_cast<From>(To{1} << (Limits::digits - 1)) * 2;
    return std::trunc(value) >= static_cast<From>(Limits::min()) && value < beyondMax;
  } else if constexpr (std::is_signed_v<From>) {
    return value < 0 ? static_cast<std::int64_t>(value) >= static_cast<std::int64_t>(Limits::min())
                     : fits<To>(static_cast<std::make_unsigned_t<From>>(value));
  } else {
    return static_cast<std::uint64_t>(value) <= static_cast<std::uint64_t>(Limits::max());
  }
}

template <class A, class B>
bool sameValue(A first, B second) {
  if constexpr (std::is_floating_point_v<A> && std::is_floating_point_v<B>) {
    return first == second || (std::isnan(first) && std::isnan(second));
  } else {
    return fits<A>(second) && fits<B>(first) && static_cast<A>(second) == first && static_cast<B>(first) == second;
  }
}

template <class T>
struct Row {
  T* first;
  std::ptrdiff_t step;

  T& operator[](std::size_t index) const { return first[static_cast<std::ptrdiff_t>(index) * step]; }
};

// A short last axis, such as a mask's, would make each pixel a row. Where both arrays allow, it joins the one before.
void lengthenRows(ArrayView& first, ArrayView& second) {
  constexpr std::size_t kShortRow = 64;
  const std::size_t axes = first.shape.size();
  const auto isRun = [axes](const ArrayView& array) {
    return array.stride[axes - 2] == array.rowStep() * static_cast<std::ptrdiff_t>(array.rowLength());
  };
  if (axes < 3 || first.rowLength() >= kShortRow || !isRun(first) || !isRun(second)) return;
  for (ArrayView* array : {&first, &second}) {
    array->shape[axes - 2] *= array->shape.back();
    array->stride[axes - 2] = array->stride.back();
    array->shape.pop_back();
    array->stride.pop_back();
  }
}

// Calls body(row of first, row of second, length), with each row in its own element type.
template <class Body>
void forEachRowPair(ArrayView first, ArrayView second, const Body& body) {
  requireSameShape(first, second);
  lengthenRows(first, second);
  forEachRow(first, [&](std::size_t row) {
    visitDType(first.dtype, [&](auto a) {
      visitDType(second.dtype, [&](auto b) {
        using A = decltype(a);
        using B = decltype(b);
        body(Row<A>{first.row<A>(row), first.rowStep()}, Row<B>{second.row<B>(row), second.rowStep()},
             first.rowLength());
      });
    });
  });
}

template <class To, class From>
void copyRow(Row<To> target, Row<From> source, std::size_t length) {
  if (std::is_same_v<To, From> && target.step == 1 && source.step == 1) {
    std::memmove(target.first, source.first, length * sizeof(To));
    return;
  }
  for (std::size_t index = 0; index < length; ++index) {
    const From value = source[index];
    if (!fits<To>(value)) throw Error(code::kInvalidValue, std::to_string(value) + " does not fit the target's dtype");
    target[index] = static_cast<To>(value);  // NOLINT(bugprone-signed-char-misuse): int8 pixels are numbers.
  }
}

template <class To, class From>
void scaleRow(Row<To> target, Row<From> source, std::size_t length, double factor, double offset) {
  if constexpr (std::is_floating_point_v<To>) {
    // Adding negative zero changes nothing, whereas adding zero would turn -0 into 0.
    const double addend = offset == 0 ? -0.0 : offset;
    for (std::size_t index = 0; index < length; ++index) {
      target[index] = static_cast<To>(static_cast<double>(source[index]) * factor + addend);
    }
  } else {
    throw Error(code::kInvalidValue, "scaled values need a floating-point array");
  }
}

}  // namespace

void copyArray(const ArrayView& target, const ArrayView& source) {
  if (target.dtype != DType::kBool) {
    forEachRowPair(target, source, [](auto to, auto from, std::size_t length) { copyRow(to, from, length); });
    return;
  }
  forEachRowPair(target, source, [](auto to, auto from, std::size_t length) {
    if constexpr (std::is_same_v<decltype(to), Row<std::uint8_t>>) {
      for (std::size_t index = 0; index < length; ++index) to[index] = from[index] != 0 ? 1 : 0;
    }
  });
}

void scaleArray(const ArrayView& target, const ArrayView& source, double factor, double offset) {
  forEachRowPair(target, source,
                 [=](auto to, auto from, std::size_t length) { scaleRow(to, from, length, factor, offset); });
}

bool arraysEqual(const ArrayView& first, const ArrayView& second) {
  std::atomic<bool> equal = true;
  forEachRowPair(first, second, [&](auto a, auto b, std::size_t length) {
    std::size_t index = equal ? 0 : length;
    while (index < length && sameValue(a[index], b[index])) ++index;
    if (index < length) equal = false;
  });
  return equal;
}

}  // namespace starplate
