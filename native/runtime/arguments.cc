#include "runtime/arguments.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <string>
#include <string_view>

namespace starplate {
namespace {

constexpr double kLargestExactInteger = 9007199254740992.0;

std::int64_t toInteger(const Napi::Value& value) {
  const double number = value.As<Napi::Number>().DoubleValue();
  if (std::floor(number) != number || std::abs(number) > kLargestExactInteger) {
    throw Error(code::kInvalidValue, "expected a whole number, not " + std::to_string(number));
  }
  return static_cast<std::int64_t>(number);
}

// In floating point, so that absurd shapes cannot overflow their way past the check.
void requireInside(const ArrayView& view, std::uint64_t offset, std::size_t capacity) {
  if (std::count(view.shape.begin(), view.shape.end(), 0) > 0) return;
  auto lowest = static_cast<double>(offset);
  double highest = lowest;
  for (std::size_t axis = 0; axis < view.shape.size(); ++axis) {
    const double reach = static_cast<double>(view.stride[axis]) * static_cast<double>(view.shape[axis] - 1);
    (reach < 0 ? lowest : highest) += reach;
  }
  if (lowest < 0 || highest >= static_cast<double>(capacity)) {
    throw Error(code::kInvalidValue, "the array reaches outside its buffer, which may have been transferred");
  }
}

}  // namespace

std::uint64_t toSize(const Napi::Value& value) {
  const std::int64_t size = toInteger(value);
  if (size < 0) throw Error(code::kInvalidValue, "expected a size, not " + std::to_string(size));
  return static_cast<std::uint64_t>(size);
}

std::vector<std::size_t> toSizes(const Napi::Value& list) {
  const auto items = list.As<Napi::Array>();
  std::vector<std::size_t> sizes(items.Length());
  for (std::uint32_t index = 0; index < sizes.size(); ++index) sizes[index] = toSize(items[index]);
  return sizes;
}

Bytes toBytes(const Napi::Value& typedArray) {
  void* data = nullptr;
  if (napi_get_typedarray_info(typedArray.Env(), typedArray, nullptr, nullptr, &data, nullptr, nullptr) != napi_ok) {
    throw Error(code::kInvalidValue, "expected a typed array");
  }
  return {static_cast<std::uint8_t*>(data), typedArray.As<Napi::TypedArray>().ByteLength()};
}

Span<double> toDoubles(const Napi::Value& float64Array) {
  napi_typedarray_type type{};
  std::size_t length = 0;
  void* data = nullptr;
  const napi_status status =
      napi_get_typedarray_info(float64Array.Env(), float64Array, &type, &length, &data, nullptr, nullptr);
  if (status != napi_ok || type != napi_float64_array) throw Error(code::kInvalidValue, "expected a Float64Array");
  return {static_cast<double*>(data), length};
}

DType toDType(const Napi::Value& name) {
  static constexpr std::array<std::string_view, 11> kNames = {"bool",   "int8",  "uint8",  "int16",   "uint16", "int32",
                                                              "uint32", "int64", "uint64", "float32", "float64"};
  const std::string text = name.As<Napi::String>();
  const auto* const found = std::find(kNames.begin(), kNames.end(), text);
  if (found == kNames.end()) throw Error(code::kInvalidValue, "unknown dtype " + text);
  return static_cast<DType>(found - kNames.begin());
}

ArrayView toArrayView(const Napi::Value& ndArray) {
  const auto object = ndArray.As<Napi::Object>();
  ArrayView view{nullptr, toDType(object.Get("dtype")), toSizes(object.Get("shape")), {}};
  const auto stride = object.Get("stride").As<Napi::Array>();
  for (std::uint32_t axis = 0; axis < view.shape.size(); ++axis) view.stride.push_back(toInteger(stride[axis]));
  const std::uint64_t offset = toSize(object.Get("offset"));
  const Bytes bytes = toBytes(object.Get("data"));
  requireInside(view, offset, bytes.size / itemSize(view.dtype));
  view.data = bytes.data + (view.size() == 0 ? 0 : offset * itemSize(view.dtype));
  return view;
}

Napi::Uint8Array newBytes(Napi::Env env, const void* data, std::size_t size) {
  auto bytes = Napi::Uint8Array::New(env, size);
  if (size > 0) std::memcpy(bytes.Data(), data, size);
  return bytes;
}

}  // namespace starplate
