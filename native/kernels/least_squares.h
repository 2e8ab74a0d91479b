#pragma once

#include <cstddef>
#include <vector>

namespace starplate {

// Linear least squares in memory that does not grow with the number of equations. Blocks of them are folded into a
// triangle by Householder reflections, so the condition number is never squared.
class LeastSquares {
 public:
  explicit LeastSquares(std::size_t unknowns);

  // Room for one more equation, to be filled before the next call: a factor for each unknown, then the right side.
  double* addEquation();

  // Where the equations leave the unknowns free, the solution of least norm, as LAPACK's gelsd gives.
  std::vector<double> solve();

 private:
  void foldBlock();

  std::size_t unknowns_;
  std::size_t equations_ = 0;
  std::size_t blockRows_ = 0;
  // Both have rows of unknowns_ + 1 numbers.
  std::vector<double> triangle_;
  std::vector<double> block_;
};

}  // namespace starplate
