#include "kernels/akima.h"

#include <algorithm>
#include <cmath>

namespace starplate {

Akima::Akima(const std::vector<double>& knots) : knots_(&knots), values_(knots.size()), slopes_(knots.size() + 3) {}

void Akima::update() {
  const std::vector<double>& knots = *knots_;
  const std::size_t count = knots.size();
  for (std::size_t knot = 0; knot + 1 < count; ++knot) {
    slopes_[knot + 2] = (values_[knot + 1] - values_[knot]) / (knots[knot + 1] - knots[knot]);
  }
  if (count < 3) return;
  slopes_[1] = 2 * slopes_[2] - slopes_[3];
  slopes_[0] = 2 * slopes_[1] - slopes_[2];
  slopes_[count + 1] = 2 * slopes_[count] - slopes_[count - 1];
  slopes_[count + 2] = 2 * slopes_[count + 1] - slopes_[count];
  double largest = 0;
  for (std::size_t knot = 0; knot < count; ++knot) {
    largest = std::max(largest,
                       std::abs(slopes_[knot + 3] - slopes_[knot + 2]) + std::abs(slopes_[knot + 1] - slopes_[knot]));
  }
  negligibleChange_ = 1e-9 * largest;
}

double Akima::derivative(std::size_t knot) const {
  const double changeAfter = std::abs(slopes_[knot + 3] - slopes_[knot + 2]);
  const double changeBefore = std::abs(slopes_[knot + 1] - slopes_[knot]);
  const double change = changeAfter + changeBefore;
  if (change <= negligibleChange_) return (slopes_[knot] + slopes_[knot + 3]) / 2;
  // The weights are divided first, since a product of two slopes can overflow or underflow.
  return slopes_[knot + 1] + changeBefore / change * (slopes_[knot + 2] - slopes_[knot + 1]);
}

Cubic Akima::piece(std::size_t index) const {
  const std::vector<double>& knots = *knots_;
  const double slope = slopes_[index + 2];
  if (knots.size() < 3) return {knots[0], values_[0], slope, 0, 0};
  const double width = knots[index + 1] - knots[index];
  const double first = derivative(index);
  const double bend = (first + derivative(index + 1) - 2 * slope) / width;
  return {knots[index], values_[index], first, (slope - first) / width - bend, bend / width};
}

std::size_t pieceCount(const std::vector<double>& knots) {
  return std::max<std::size_t>(knots.size(), 2) - 1;
}

std::size_t findPiece(const std::vector<double>& knots, double position) {
  if (knots.size() < 3) return 0;
  return static_cast<std::size_t>(std::upper_bound(knots.begin() + 1, knots.end() - 1, position) - knots.begin()) - 1;
}

}  // namespace starplate
