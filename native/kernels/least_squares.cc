#include "kernels/least_squares.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "kernels/dispatch.h"
#include "runtime/error.h"

namespace starplate {
namespace {

constexpr std::size_t kBlockRows = 64;
constexpr int kMaxSweeps = 60;
constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

// Reflects `pivot` and the rows of `block` so that the block has nothing left in `column`.
STARPLATE_VECTORIZED void eliminate(std::size_t column, std::size_t width, double* pivot, double* block,
                                    std::size_t rows, double* products) {
  std::fill(products + column, products + width, 0);
  for (const double* row = block; row < block + rows * width; row += width) {
    const double lead = row[column];
    for (std::size_t at = column; at < width; ++at) products[at] += lead * row[at];
  }
  if (products[column] < std::numeric_limits<double>::min()) return;
  const double diagonal = -std::copysign(std::sqrt(pivot[column] * pivot[column] + products[column]), pivot[column]);
  const double head = pivot[column] - diagonal;
  for (std::size_t at = column + 1; at < width; ++at) {
    products[at] = (products[at] + head * pivot[at]) / (diagonal * head);
    pivot[at] += head * products[at];
  }
  pivot[column] = diagonal;
  for (double* row = block; row < block + rows * width; row += width) {
    const double lead = row[column];
    for (std::size_t at = column + 1; at < width; ++at) row[at] += lead * products[at];
  }
}

double dot(const double* first, const double* second, std::size_t count) {
  return std::inner_product(first, first + count, second, 0.0);
}

// Rotates two equations so that their factors are orthogonal. Returns false if they already were.
bool orthogonalize(double* first, double* second, std::size_t unknowns) {
  const double firstSquared = dot(first, first, unknowns);
  const double secondSquared = dot(second, second, unknowns);
  const double product = dot(first, second, unknowns);
  const bool isNegligible =
      std::min(firstSquared, secondSquared) <= kEpsilon * kEpsilon * kEpsilon * std::max(firstSquared, secondSquared);
  if (isNegligible || !(std::abs(product) > 4 * kEpsilon * std::sqrt(firstSquared) * std::sqrt(secondSquared))) {
    return false;
  }
  const double ratio = (secondSquared - firstSquared) / (2 * product);
  const double tangent = std::copysign(1.0, ratio) / (std::abs(ratio) + std::hypot(1.0, ratio));
  const double cosine = 1 / std::hypot(1.0, tangent);
  for (std::size_t at = 0; at <= unknowns; ++at) {
    const double held = first[at];
    first[at] = cosine * (held - tangent * second[at]);
    second[at] = cosine * (second[at] + tangent * held);
  }
  return true;
}

}  // namespace

LeastSquares::LeastSquares(std::size_t unknowns)
    : unknowns_(unknowns), triangle_(unknowns * (unknowns + 1)), block_(kBlockRows * (unknowns + 1)) {}

double* LeastSquares::addEquation() {
  if (blockRows_ == kBlockRows) foldBlock();
  ++equations_;
  return &block_[blockRows_++ * (unknowns_ + 1)];
}

void LeastSquares::foldBlock() {
  const std::size_t width = unknowns_ + 1;
  std::vector<double> products(width);
  for (std::size_t column = 0; column < unknowns_; ++column) {
    eliminate(column, width, &triangle_[column * width], block_.data(), blockRows_, products.data());
  }
  blockRows_ = 0;
}

std::vector<double> LeastSquares::solve() {
  foldBlock();
  if (!std::all_of(triangle_.begin(), triangle_.end(), [](double value) { return std::isfinite(value); })) {
    throw Error(code::kInvalidValue, "the fit overflowed: its values are too large, or lie far outside its bounds");
  }
  const auto row = [this](std::size_t index) { return &triangle_[index * (unknowns_ + 1)]; };

  // Jacobi's method: once the rows are orthogonal, each is a singular value times its right singular vector.
  bool changed = true;
  for (int sweep = 0; changed && sweep < kMaxSweeps; ++sweep) {
    changed = false;
    for (std::size_t first = 0; first < unknowns_; ++first) {
      for (std::size_t second = first + 1; second < unknowns_; ++second) {
        changed = orthogonalize(row(first), row(second), unknowns_) || changed;
      }
    }
  }

  std::vector<double> squares(unknowns_);
  for (std::size_t index = 0; index < unknowns_; ++index) squares[index] = dot(row(index), row(index), unknowns_);
  const double tolerance = kEpsilon * static_cast<double>(std::max(equations_, unknowns_));
  const double cutoff = tolerance * tolerance * *std::max_element(squares.begin(), squares.end());
  std::vector<double> solution(unknowns_);
  for (std::size_t index = 0; index < unknowns_; ++index) {
    if (squares[index] <= cutoff) continue;
    const double amount = row(index)[unknowns_] / squares[index];
    for (std::size_t at = 0; at < unknowns_; ++at) solution[at] += amount * row(index)[at];
  }
  return solution;
}

}  // namespace starplate
