#pragma once

#include <cstddef>

#include "kernels/field_loops.h"

namespace starplate {

// One axis of a Chebyshev series: how many terms it has, and the pixels whose outer edges map to -1 and 1.
struct ChebyshevAxis {
  std::size_t terms = 1;
  double center = 0;
  double size = 2;

  [[nodiscard]] double reduce(double position) const { return 2 * (position - center) / size; }
};

// The sum of coefficients[p * x.terms + q] T_p(y) T_q(x).
struct ChebyshevField {
  Span<double> coefficients;
  ChebyshevAxis y;
  ChebyshevAxis x;

  void evaluate(const PointValues& points) const;
  // Gives each pixel exactly what evaluate() gives at its centre.
  void render(const PixelGrid& grid) const;
  // Sets the coefficients with p + q <= maxOrder by least squares, and the rest to zero. Each residual is multiplied by
  // its weight. Samples whose value is not finite, or whose weight is zero, are left out.
  void fit(const PointValues& samples, Span<double> weights, std::size_t maxOrder) const;
};

}  // namespace starplate
