#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "runtime/error.h"

namespace starplate {

template <class T>
struct Span {
  T* data = nullptr;
  std::size_t size = 0;

  T& operator[](std::size_t index) const { return data[index]; }
  [[nodiscard]] T* begin() const { return data; }
  [[nodiscard]] T* end() const { return data + size; }
};

using Bytes = Span<std::uint8_t>;

enum class DType : std::uint8_t {
  kBool,
  kInt8,
  kUint8,
  kInt16,
  kUint16,
  kInt32,
  kUint32,
  kInt64,
  kUint64,
  kFloat32,
  kFloat64,
};

// Calls `visitor` with a zero of the C++ type that stores `dtype`.
template <class Visitor>
decltype(auto) visitDType(DType dtype, const Visitor& visitor) {
  switch (dtype) {
    case DType::kBool:
    case DType::kUint8:
      return visitor(std::uint8_t{});
    case DType::kInt8:
      return visitor(std::int8_t{});
    case DType::kInt16:
      return visitor(std::int16_t{});
    case DType::kUint16:
      return visitor(std::uint16_t{});
    case DType::kInt32:
      return visitor(std::int32_t{});
    case DType::kUint32:
      return visitor(std::uint32_t{});
    case DType::kInt64:
      return visitor(std::int64_t{});
    case DType::kUint64:
      return visitor(std::uint64_t{});
    case DType::kFloat32:
      return visitor(float{});
    case DType::kFloat64:
      return visitor(double{});
  }
  throw Error(code::kInternal, "unknown element type");
}

inline std::size_t itemSize(DType dtype) {
  return visitDType(dtype, [](auto zero) { return sizeof zero; });
}

// The elements of an NdArray, checked to lie inside its buffer. A row is a run along the last axis.
struct ArrayView {
  std::uint8_t* data = nullptr;  // The element whose indices are all zero.
  DType dtype = DType::kUint8;
  std::vector<std::size_t> shape;
  std::vector<std::ptrdiff_t> stride;  // In elements; may be zero or negative.

  [[nodiscard]] std::size_t rowLength() const { return shape.empty() ? 1 : shape.back(); }
  [[nodiscard]] std::ptrdiff_t rowStep() const { return stride.empty() ? 1 : stride.back(); }
  [[nodiscard]] std::size_t size() const { return rowCount() * rowLength(); }

  [[nodiscard]] std::size_t rowCount() const {
    std::size_t count = 1;
    for (std::size_t axis = 0; axis + 1 < shape.size(); ++axis) count *= shape[axis];
    return count;
  }

  // The first element of a row, rows being counted in row-major order.
  template <class T>
  [[nodiscard]] T* row(std::size_t index) const {
    std::ptrdiff_t offset = 0;
    for (std::size_t axis = shape.size(); axis-- > 1;) {
      offset += static_cast<std::ptrdiff_t>(index % shape[axis - 1]) * stride[axis - 1];
      index /= shape[axis - 1];
    }
    return reinterpret_cast<T*>(data + offset * static_cast<std::ptrdiff_t>(itemSize(dtype)));
  }
};

inline ArrayView rowMajorView(void* data, DType dtype, const std::vector<std::size_t>& shape) {
  ArrayView view{static_cast<std::uint8_t*>(data), dtype, shape, std::vector<std::ptrdiff_t>(shape.size(), 1)};
  for (std::size_t axis = shape.size(); axis-- > 1;) {
    view.stride[axis - 1] = view.stride[axis] * static_cast<std::ptrdiff_t>(shape[axis]);
  }
  return view;
}

}  // namespace starplate
