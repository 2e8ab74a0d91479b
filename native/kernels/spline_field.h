#pragma once

#include <vector>

#include "kernels/akima.h"
#include "kernels/field_loops.h"

namespace starplate {

// Akima interpolation of a grid, first along y in each column and then along x. Values that are not finite are holes.
class SplineField {
 public:
  // `data` is row-major, with a row for each y and a column for each x. The knots increase strictly.
  SplineField(Span<double> data, Span<double> y, Span<double> x);

  void evaluate(const PointValues& points) const;
  // Gives each pixel exactly what evaluate() gives at its centre.
  void render(const PixelGrid& grid) const;

 private:
  // Makes `row` the spline along x at this y.
  void interpolateColumns(double y, Akima& row) const;

  std::vector<double> y_;
  // Only the columns that hold a value.
  std::vector<double> x_;
  // For each piece of y_, the cubic of every column. So one search serves them all, whatever their holes.
  std::vector<Cubic> cubics_;
};

}  // namespace starplate
