#include "ast/spline.h"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <cstdlib>
#include <sstream>
#include <unordered_map>

#include "runtime/error.h"

namespace starplate::ast {
namespace {

constexpr int kNewtonRounds = 30;
// Newton's method converges quadratically, so a step this small, as a share of the domain, leaves only rounding.
constexpr double kFinalStep = 1e-11;

class Items {
 public:
  explicit Items(const std::string& text) {
    std::istringstream stream(text);
    for (std::string item; std::getline(stream, item, ';');) {
      const std::size_t equals = item.find(" = ");
      if (equals == std::string::npos) continue;
      std::string name = item.substr(0, equals);
      for (char& letter : name) letter = static_cast<char>(std::toupper(static_cast<unsigned char>(letter)));
      values_.emplace(std::move(name), std::strtod(item.c_str() + equals + 3, nullptr));
    }
  }

  [[nodiscard]] bool flag(const std::string& name) const { return values_.count(name) > 0 && values_.at(name) != 0; }

  [[nodiscard]] double number(const std::string& name) const {
    const auto found = values_.find(name);
    if (found == values_.end()) throw Error(code::kAst, "a SplineMap has no " + name);
    return found->second;
  }

  [[nodiscard]] std::size_t count(const std::string& name, std::size_t most) const {
    const double value = number(name);
    if (!(value >= 1 && value <= static_cast<double>(most))) throw Error(code::kAst, "a SplineMap has a wrong " + name);
    return static_cast<std::size_t>(value);
  }

  [[nodiscard]] std::size_t size() const { return values_.size(); }

 private:
  std::unordered_map<std::string, double> values_;
};

double ratio(double numerator, double denominator) {
  return denominator > 0 ? numerator / denominator : 0;
}

}  // namespace

Spline::Spline(const std::string& items) {
  const Items values(items);
  const auto readAxis = [&](const std::string& letter) {
    Axis axis{values.count("K" + letter, kHighestOrder), values.count("N" + letter, values.size()), {}};
    for (std::size_t index = 1; index <= axis.count + axis.order; ++index) {
      axis.knots.push_back(values.number("T" + letter + std::to_string(index)));
    }
    if (!std::is_sorted(axis.knots.begin(), axis.knots.end()) || !(axis.knots.front() < axis.knots.back())) {
      throw Error(code::kAst, "the knots of a SplineMap do not increase");
    }
    return axis;
  };
  x_ = readAxis("X");
  y_ = readAxis("Y");
  for (std::size_t index = 1; index <= x_.count * y_.count; ++index) {
    const std::string number = std::to_string(index);
    coefficients_.push_back({values.number("CU" + number), values.number("CV" + number)});
  }
  identityOutside_ = values.flag("OUTUNIT");
}

// The end knots repeat without limit, so that the recurrence needs no special case where they are not clamped.
double Spline::Axis::knot(std::ptrdiff_t index) const {
  return knots[std::clamp<std::ptrdiff_t>(index, 0, static_cast<std::ptrdiff_t>(knots.size()) - 1)];
}

// The Cox-de Boor recurrence. Functions that would need a knot before the first are shifted out of the result.
Spline::Basis Spline::Axis::basisAt(double position) const {
  const auto above = position < knots.back() ? std::upper_bound(knots.begin(), knots.end(), position)
                                             : std::lower_bound(knots.begin(), knots.end(), knots.back());
  const std::ptrdiff_t span = above - knots.begin() - 1;
  const auto size = static_cast<std::ptrdiff_t>(order);
  Basis basis{0, {1}, {}};
  for (std::ptrdiff_t degree = 1; degree < size; ++degree) {
    double before = 0;
    for (std::ptrdiff_t term = 0; term <= degree; ++term) {
      const std::ptrdiff_t index = span - degree + term;
      const double end = knot(index + degree + 1);
      const double after = term < degree ? ratio(basis.value[term], end - knot(index + 1)) : 0;
      basis.value[term] = (position - knot(index)) * before + (end - position) * after;
      basis.slope[term] = static_cast<double>(degree) * (before - after);
      before = after;
    }
  }
  const std::ptrdiff_t absent = std::max<std::ptrdiff_t>(0, size - 1 - span);
  for (auto* terms : {&basis.value, &basis.slope}) {
    std::fill_n(terms->begin(), absent, 0.0);
    std::rotate(terms->begin(), terms->begin() + absent, terms->end());
  }
  basis.first = span - (size - 1) + absent;
  return basis;
}

Spline::Point Spline::clamp(const Point& point) const {
  return {std::clamp(point[0], x_.knots.front(), x_.knots.back()),
          std::clamp(point[1], y_.knots.front(), y_.knots.back())};
}

Spline::Sample Spline::sample(const Point& point) const {
  const Basis columns = x_.basisAt(point[0]);
  const Basis rows = y_.basisAt(point[1]);
  Sample sum;
  for (std::size_t row = 0; row < y_.order && rows.first + row < y_.count; ++row) {
    for (std::size_t column = 0; column < x_.order && columns.first + column < x_.count; ++column) {
      const Point& coefficient = coefficients_[(rows.first + row) * x_.count + columns.first + column];
      for (std::size_t axis = 0; axis < 2; ++axis) {
        sum.value[axis] += coefficient[axis] * columns.value[column] * rows.value[row];
        sum.alongX[axis] += coefficient[axis] * columns.slope[column] * rows.value[row];
        sum.alongY[axis] += coefficient[axis] * columns.value[column] * rows.slope[row];
      }
    }
  }
  return sum;
}

std::optional<Spline::Point> Spline::forward(const Point& input) const {
  if (clamp(input) == input) return sample(input).value;
  return identityOutside_ ? std::optional(input) : std::nullopt;
}

std::optional<Spline::Point> Spline::inverse(const Point& output) const {
  const double enough = kFinalStep * std::max(x_.knots.back() - x_.knots.front(), y_.knots.back() - y_.knots.front());
  Point estimate = clamp(output);
  for (int round = 0; round < kNewtonRounds; ++round) {
    const auto [value, alongX, alongY] = sample(estimate);
    const double determinant = alongX[0] * alongY[1] - alongY[0] * alongX[1];
    const Point miss{output[0] - value[0], output[1] - value[1]};
    const Point step{(miss[0] * alongY[1] - miss[1] * alongY[0]) / determinant,
                     (miss[1] * alongX[0] - miss[0] * alongX[1]) / determinant};
    const double length = std::hypot(step[0], step[1]);
    if (!std::isfinite(length)) break;
    estimate = clamp({estimate[0] + step[0], estimate[1] + step[1]});
    if (length <= enough) return estimate;
  }
  return identityOutside_ && clamp(output) != output ? std::optional(output) : std::nullopt;
}

}  // namespace starplate::ast
