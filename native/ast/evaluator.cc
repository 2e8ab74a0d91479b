#include "ast/evaluator.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "runtime/thread_pool.h"

namespace starplate::ast {
namespace {

constexpr double kPi = 3.14159265358979323846;
// AST makes a pass over the points for each step of a mapping, so a batch should stay in the processor's cache.
constexpr std::size_t kBatch = 1024;
constexpr std::size_t kPointsPerTask = 8 * kBatch;
// About 2 milliarcseconds.
constexpr double kConfirmedWithin = 1e-8;

double intoTurn(double angle, double lowest) {
  if (!(angle < lowest || angle >= lowest + 2 * kPi)) return angle;
  const double wrapped = angle - 2 * kPi * std::floor((angle - lowest) / (2 * kPi));
  return wrapped < lowest || wrapped >= lowest + 2 * kPi ? lowest : wrapped;
}

void standardize(Wrap wrap, double& x, double& y) {
  if (wrap == Wrap::kNone) return;
  x = intoTurn(x, wrap == Wrap::kSky ? 0 : -kPi);
  y = intoTurn(y, -kPi);
  // Half a position on the sky is no position.
  if (wrap == Wrap::kSky && std::isnan(x + y)) x = y = x + y;
}

bool sameDirection(double lon, double lat, double otherLon, double otherLat) {
  const double across = std::remainder(lon - otherLon, 2 * kPi) * std::cos(lat);
  return std::abs(across) <= kConfirmedWithin && std::abs(lat - otherLat) <= kConfirmedWithin;
}

// Maps at most `Capacity` points, starting at `first`.
template <std::size_t Capacity>
void applyToBatch(const Object& mapping, const Rules& rules, const Points& points, std::size_t first) {
  const std::size_t count = std::min(Capacity, points.count - first);
  double* const mappedX = points.mappedX + first;
  double* const mappedY = points.mappedY + first;
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-member-init): filled before use, and zeroing would cost.
  std::array<double, Capacity> x, y, backX, backY;
  for (std::size_t index = 0; index < count; ++index) {
    x[index] = points.x[first + index];
    y[index] = points.y[first + index];
    standardize(rules.input, x[index], y[index]);
    x[index] = toAst(x[index]);
    y[index] = toAst(y[index]);
  }
  astTran2(mapping.get(), static_cast<int>(count), x.data(), y.data(), 1, mappedX, mappedY);
  if (rules.confirm) astTran2(mapping.get(), static_cast<int>(count), mappedX, mappedY, 0, backX.data(), backY.data());
  throwIfFailed();
  for (std::size_t index = 0; index < count; ++index) {
    const bool stray =
        rules.confirm && !sameDirection(x[index], y[index], fromAst(backX[index]), fromAst(backY[index]));
    mappedX[index] = fromAst(stray ? AST__BAD : mappedX[index]);
    mappedY[index] = fromAst(stray ? AST__BAD : mappedY[index]);
    standardize(rules.output, mappedX[index], mappedY[index]);
  }
}

void applyToRange(const Object& mapping, const Rules& rules, const Points& points, std::size_t first) {
  const std::size_t stop = std::min(points.count, first + kPointsPerTask);
  for (; first < stop; first += kBatch) applyToBatch<kBatch>(mapping, rules, points, first);
}

}  // namespace

SharedEvaluator::SharedEvaluator(const Object& mapping, Rules rules)
    : rules_(rules), original_(checked([&] {
        Object copy(astCopy(mapping.get()));
        astUnlock(copy.get(), 1);
        return copy;
      })) {}

Object SharedEvaluator::borrow() {
  const std::lock_guard lock(mutex_);
  if (idle_.empty()) {
    astLock(original_.get(), 0);
    Object copy(astCopy(original_.get()));
    astUnlock(original_.get(), 1);
    return copy;
  }
  Object copy = std::move(idle_.back());
  idle_.pop_back();
  astLock(copy.get(), 0);
  return copy;
}

void SharedEvaluator::giveBack(Object copy) {
  astUnlock(copy.get(), 1);
  const std::lock_guard lock(mutex_);
  idle_.push_back(std::move(copy));
}

void SharedEvaluator::apply(const Points& points) {
  parallelFor((points.count + kPointsPerTask - 1) / kPointsPerTask, [&](std::size_t task) {
    const Session session;
    Object copy = borrow();
    applyToRange(copy, rules_, points, task * kPointsPerTask);
    giveBack(std::move(copy));
  });
}

void Evaluator::applyToPoint(double& x, double& y) const {
  const Session session;
  applyToBatch<1>(mapping_, rules_, {&x, &y, &x, &y, 1}, 0);
}

void Evaluator::apply(const Points& points) {
  if (points.count > kPointsPerTask) {
    shared()->apply(points);
    return;
  }
  const Session session;
  applyToRange(mapping_, rules_, points, 0);
}

const std::shared_ptr<SharedEvaluator>& Evaluator::shared() {
  if (!shared_) shared_ = std::make_shared<SharedEvaluator>(mapping_, rules_);
  return shared_;
}

}  // namespace starplate::ast
