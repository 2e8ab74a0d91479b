#pragma once

#include "runtime/array_view.h"

namespace starplate {

// total += factor * values, for spans of one size.
void addScaled(Span<double> total, Span<double> values, double factor);

// total *= values, for spans of one size.
void multiply(Span<double> total, Span<double> values);

}  // namespace starplate
