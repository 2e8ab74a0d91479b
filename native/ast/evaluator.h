#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>
#include <vector>

#include "ast/library.h"

namespace starplate::ast {

// The range that a frame keeps its points in. The numbers are those of lib/native/ast.ts.
enum class Wrap : std::uint8_t {
  kNone,
  kSky,     // x in [0, 2 pi), y in [-pi, pi).
  kAngles,  // Both in [-pi, pi).
};

struct Rules {
  Wrap input = Wrap::kNone;
  Wrap output = Wrap::kNone;
  // Whether to give NaN for a sky position that the result does not map back to. AST's iterative inverses return
  // their last estimate, converged or not.
  bool confirm = false;
};

struct Points {
  const double* x;
  const double* y;
  double* mappedX;
  double* mappedY;
  std::size_t count;
};

// Copies of one mapping, for any number of threads at once.
class SharedEvaluator {
 public:
  SharedEvaluator(const Object& mapping, Rules rules);
  void apply(const Points& points);

 private:
  Object borrow();
  void giveBack(Object copy);

  Rules rules_;
  std::mutex mutex_;
  // Both are unlocked at rest, so that any thread may take or free them.
  Object original_;
  std::vector<Object> idle_;
};

// Applies a mapping of two axes to two axes, forwards. It belongs to the thread that made it.
class Evaluator {
 public:
  Evaluator(Object mapping, Rules rules) : mapping_(std::move(mapping)), rules_(rules) {}

  void applyToPoint(double& x, double& y) const;
  // Large batches are shared with the pool's threads.
  void apply(const Points& points);
  const std::shared_ptr<SharedEvaluator>& shared();

 private:
  Object mapping_;
  Rules rules_;
  std::shared_ptr<SharedEvaluator> shared_;
};

}  // namespace starplate::ast
