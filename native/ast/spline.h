#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

namespace starplate::ast {

// A tensor-product B-spline from the plane to the plane: what AST 9.3 calls a SplineMap.
class Spline {
 public:
  using Point = std::array<double, 2>;

  // From a SplineMap's items, as "KX = 4;KY = 4;...". Throws if they describe no spline.
  explicit Spline(const std::string& items);

  [[nodiscard]] std::optional<Point> forward(const Point& input) const;
  [[nodiscard]] std::optional<Point> inverse(const Point& output) const;

 private:
  static constexpr std::size_t kHighestOrder = 20;

  // The basis functions that are not zero at one position, and their derivatives.
  struct Basis {
    std::size_t first;
    std::array<double, kHighestOrder> value;
    std::array<double, kHighestOrder> slope;
  };

  struct Axis {
    std::size_t order = 0;
    std::size_t count = 0;
    std::vector<double> knots;

    [[nodiscard]] double knot(std::ptrdiff_t index) const;
    [[nodiscard]] Basis basisAt(double position) const;
  };

  struct Sample {
    Point value{};
    Point alongX{};
    Point alongY{};
  };

  [[nodiscard]] Point clamp(const Point& point) const;
  [[nodiscard]] Sample sample(const Point& point) const;

  Axis x_;
  Axis y_;
  std::vector<Point> coefficients_;  // x varies fastest.
  bool identityOutside_ = false;
};

}  // namespace starplate::ast
