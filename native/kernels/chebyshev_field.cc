#include "kernels/chebyshev_field.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "kernels/dispatch.h"
#include "kernels/least_squares.h"

namespace starplate {
namespace {

// Clenshaw's recurrence, for terms that lie `step` apart.
double sumSeries(const double* terms, std::size_t count, std::size_t step, double u) {
  double next = 0;
  double afterNext = 0;
  for (std::size_t order = count - 1; order > 0; --order) {
    const double current = terms[order * step] + 2 * u * next - afterNext;
    afterNext = next;
    next = current;
  }
  return terms[0] + u * next - afterNext;
}

// The same arithmetic for a block of pixels at a time, which vectorizes. `u` is padded to whole blocks.
constexpr std::size_t kBlock = 64;

template <class T>
STARPLATE_VECTORIZED void sumSeriesAlongRow(const std::vector<double>& terms, const double* u, std::size_t count,
                                            T* pixels) {
  for (std::size_t start = 0; start < count; start += kBlock, u += kBlock) {
    std::array<double, kBlock> next{};
    std::array<double, kBlock> afterNext{};
    for (std::size_t order = terms.size() - 1; order > 0; --order) {
      const double term = terms[order];
      for (std::size_t at = 0; at < kBlock; ++at) {
        const double current = term + 2 * u[at] * next[at] - afterNext[at];
        afterNext[at] = next[at];
        next[at] = current;
      }
    }
    const double constant = terms[0];
    for (std::size_t at = 0; at < std::min(kBlock, count - start); ++at) {
      pixels[start + at] = static_cast<T>(constant + u[at] * next[at] - afterNext[at]);
    }
  }
}

// The series in x that is left at one y.
void collapseY(const ChebyshevField& field, double y, std::vector<double>& terms) {
  const double v = field.y.reduce(y);
  for (std::size_t q = 0; q < terms.size(); ++q) {
    terms[q] = sumSeries(&field.coefficients[q], field.y.terms, field.x.terms, v);
  }
}

// T_0(u), T_1(u), ...
void fillBasis(double u, std::vector<double>& basis) {
  basis[0] = 1;
  for (std::size_t order = 1; order < basis.size(); ++order) {
    basis[order] = order == 1 ? u : 2 * u * basis[order - 1] - basis[order - 2];
  }
}

}  // namespace

void ChebyshevField::evaluate(const PointValues& points) const {
  forEachRun(points.values.size, 4 * coefficients.size, [&](std::size_t begin, std::size_t end) {
    std::vector<double> terms(x.terms);
    for (std::size_t at = begin; at < end; ++at) {
      if (at == begin || points.y[at] != points.y[at - 1]) collapseY(*this, points.y[at], terms);
      points.values[at] = sumSeries(terms.data(), terms.size(), 1, x.reduce(points.x[at]));
    }
  });
}

void ChebyshevField::render(const PixelGrid& grid) const {
  const std::size_t width = grid.pixels.rowLength();
  std::vector<double> u(width + kBlock);
  for (std::size_t at = 0; at < width; ++at) u[at] = x.reduce(grid.startX + static_cast<double>(at));
  forEachRun(grid.pixels.rowCount(), width * x.terms + coefficients.size, [&](std::size_t begin, std::size_t end) {
    std::vector<double> terms(x.terms);
    for (std::size_t row = begin; row < end; ++row) {
      collapseY(*this, grid.startY + static_cast<double>(row), terms);
      withRow(grid, row, [&](auto* pixels) { sumSeriesAlongRow(terms, u.data(), width, pixels); });
    }
  });
}

void ChebyshevField::fit(const PointValues& samples, Span<double> weights, std::size_t maxOrder) const {
  struct Term {
    std::size_t p;
    std::size_t q;
  };
  std::vector<Term> fitted;
  for (std::size_t p = 0; p < y.terms; ++p) {
    for (std::size_t q = 0; q < x.terms && p + q <= maxOrder; ++q) fitted.push_back({p, q});
  }

  const auto isUsed = [&](std::size_t at) { return std::isfinite(samples.values[at]) && weights[at] != 0; };
  // Only the ratios of the weights matter, and scaling them keeps their squares in range.
  double largestWeight = 0;
  for (std::size_t at = 0; at < weights.size; ++at) {
    if (!isUsed(at)) continue;
    if (!std::isfinite(samples.x[at]) || !std::isfinite(samples.y[at]) || !std::isfinite(weights[at])) {
      throw Error(code::kInvalidValue, "x, y and weight must be finite wherever the data are; set those data to NaN");
    }
    largestWeight = std::max(largestWeight, std::abs(weights[at]));
  }
  if (largestWeight == 0) throw Error(code::kInvalidValue, "there is nothing to fit: no finite value has any weight");

  LeastSquares problem(fitted.size());
  std::vector<double> yBasis(y.terms);
  std::vector<double> xBasis(x.terms);
  for (std::size_t at = 0; at < weights.size; ++at) {
    if (!isUsed(at)) continue;
    fillBasis(y.reduce(samples.y[at]), yBasis);
    fillBasis(x.reduce(samples.x[at]), xBasis);
    const double weight = weights[at] / largestWeight;
    double* equation = problem.addEquation();
    for (const auto& [p, q] : fitted) *equation++ = weight * yBasis[p] * xBasis[q];
    *equation = weight * samples.values[at];
  }

  const std::vector<double> solution = problem.solve();
  std::fill(coefficients.begin(), coefficients.end(), 0);
  for (std::size_t at = 0; at < fitted.size(); ++at) coefficients[fitted[at].p * x.terms + fitted[at].q] = solution[at];
}

}  // namespace starplate
