#pragma once

#include <cstddef>
#include <vector>

namespace starplate {

// One piece of a spline, as a polynomial in the distance from `origin`.
struct Cubic {
  double origin = 0;
  double c0 = 0;
  double c1 = 0;
  double c2 = 0;
  double c3 = 0;

  [[nodiscard]] double at(double position) const {
    const double t = position - origin;
    return c0 + t * (c1 + t * (c2 + t * c3));
  }
};

// Akima's 1970 interpolation in one dimension. One knot gives a constant, and two a straight line.
class Akima {
 public:
  // There is at least one knot, and they increase strictly. They must outlive this object.
  explicit Akima(const std::vector<double>& knots);

  // Room for one value per knot. Call update() after filling it.
  [[nodiscard]] double* values() { return values_.data(); }
  void update();

  [[nodiscard]] Cubic piece(std::size_t index) const;

 private:
  [[nodiscard]] double derivative(std::size_t knot) const;

  const std::vector<double>* knots_;
  std::vector<double> values_;
  // slopes_[i + 2] runs from knot i to knot i + 1, and two more are extrapolated at each end.
  std::vector<double> slopes_;
  // Changes of slope up to this size count as none.
  double negligibleChange_ = 0;
};

std::size_t pieceCount(const std::vector<double>& knots);

// The piece that applies at a position. The first and last go on beyond the knots.
std::size_t findPiece(const std::vector<double>& knots, double position);

}  // namespace starplate
