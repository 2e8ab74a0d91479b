#include <napi.h>

#include <memory>

#include "kernels/chebyshev_field.h"
#include "kernels/field_arithmetic.h"
#include "kernels/spline_field.h"
#include "runtime/arguments.h"
#include "runtime/module.h"

namespace starplate {
namespace {

double toNumber(const Napi::Value& value) {
  return value.As<Napi::Number>().DoubleValue();
}

Span<double> toDoublesOfSize(const Napi::Value& float64Array, std::size_t size) {
  const Span<double> doubles = toDoubles(float64Array);
  if (doubles.size != size) throw Error(code::kInternal, "arrays of a field differ in size");
  return doubles;
}

// The arguments x, y and values, which follow the field.
PointValues toPointValues(const Napi::CallbackInfo& info) {
  const Span<double> values = toDoubles(info[3]);
  return {toDoublesOfSize(info[1], values.size), toDoublesOfSize(info[2], values.size), values};
}

// The arguments pixels, startY and startX, which follow the field.
PixelGrid toPixelGrid(const Napi::CallbackInfo& info) {
  PixelGrid grid{toArrayView(info[1]), toNumber(info[2]), toNumber(info[3])};
  const ArrayView& pixels = grid.pixels;
  const bool isFloat = pixels.dtype == DType::kFloat32 || pixels.dtype == DType::kFloat64;
  if (!isFloat || pixels.shape.size() != 2 || (pixels.rowStep() != 1 && pixels.rowLength() > 1)) {
    throw Error(code::kInternal, "a field is rendered into contiguous rows of floats");
  }
  return grid;
}

ChebyshevAxis toChebyshevAxis(const Napi::Value& value) {
  const auto axis = value.As<Napi::Object>();
  return {toSize(axis.Get("terms")), toNumber(axis.Get("center")), toNumber(axis.Get("size"))};
}

ChebyshevField toChebyshev(const Napi::Value& value) {
  const auto series = value.As<Napi::Object>();
  const ChebyshevAxis y = toChebyshevAxis(series.Get("y"));
  const ChebyshevAxis x = toChebyshevAxis(series.Get("x"));
  if (y.terms == 0 || x.terms == 0) throw Error(code::kInternal, "a Chebyshev series has no terms");
  return {toDoublesOfSize(series.Get("coefficients"), y.terms * x.terms), y, x};
}

Napi::Value prepareSpline(const Napi::CallbackInfo& info) {
  return newHandle(info.Env(),
                   std::make_shared<SplineField>(toDoubles(info[0]), toDoubles(info[1]), toDoubles(info[2])));
}

Napi::Value evaluateSpline(const Napi::CallbackInfo& info) {
  fromHandle<SplineField>(info[0])->evaluate(toPointValues(info));
  return info.Env().Undefined();
}

Napi::Value renderSpline(const Napi::CallbackInfo& info) {
  fromHandle<SplineField>(info[0])->render(toPixelGrid(info));
  return info.Env().Undefined();
}

Napi::Value evaluateChebyshev(const Napi::CallbackInfo& info) {
  toChebyshev(info[0]).evaluate(toPointValues(info));
  return info.Env().Undefined();
}

Napi::Value renderChebyshev(const Napi::CallbackInfo& info) {
  toChebyshev(info[0]).render(toPixelGrid(info));
  return info.Env().Undefined();
}

Napi::Value fitChebyshev(const Napi::CallbackInfo& info) {
  const PointValues samples = toPointValues(info);
  toChebyshev(info[0]).fit(samples, toDoublesOfSize(info[4], samples.values.size), toSize(info[5]));
  return info.Env().Undefined();
}

Napi::Value addValues(const Napi::CallbackInfo& info) {
  const Span<double> total = toDoubles(info[0]);
  addScaled(total, toDoublesOfSize(info[1], total.size), toNumber(info[2]));
  return info.Env().Undefined();
}

Napi::Value multiplyValues(const Napi::CallbackInfo& info) {
  const Span<double> total = toDoubles(info[0]);
  multiply(total, toDoublesOfSize(info[1], total.size));
  return info.Env().Undefined();
}

const Module kModule("fields", {{"prepareSpline", prepareSpline},
                                {"evaluateSpline", evaluateSpline},
                                {"renderSpline", renderSpline},
                                {"evaluateChebyshev", evaluateChebyshev},
                                {"renderChebyshev", renderChebyshev},
                                {"fitChebyshev", fitChebyshev},
                                {"addValues", addValues},
                                {"multiplyValues", multiplyValues}});

}  // namespace
}  // namespace starplate
