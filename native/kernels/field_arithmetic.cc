#include "kernels/field_arithmetic.h"

#include "kernels/dispatch.h"

namespace starplate {

STARPLATE_VECTORIZED void addScaled(Span<double> total, Span<double> values, double factor) {
  for (std::size_t at = 0; at < total.size; ++at) total[at] += factor * values[at];
}

STARPLATE_VECTORIZED void multiply(Span<double> total, Span<double> values) {
  for (std::size_t at = 0; at < total.size; ++at) total[at] *= values[at];
}

}  // namespace starplate
