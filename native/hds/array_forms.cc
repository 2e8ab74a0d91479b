#include "hds/array_forms.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <type_traits>

#include "kernels/rows.h"

namespace starplate::hds {
namespace {

template <class T>
constexpr T kBad = std::is_unsigned_v<T> ? std::numeric_limits<T>::max() : std::numeric_limits<T>::lowest();

template <class To>
To fromScaled(double value) {
  using Limits = std::numeric_limits<To>;
  if constexpr (std::is_floating_point_v<To>) {
    return std::isfinite(value) && std::abs(value) > Limits::max() ? kBad<To> : static_cast<To>(value);
  } else {
    const double whole = std::round(value);
    const bool fits = whole >= static_cast<double>(Limits::min()) && whole < static_cast<double>(Limits::max()) + 1;
    return fits ? static_cast<To>(whole) : kBad<To>;
  }
}

[[noreturn]] void throwDamagedDelta() {
  throw Error(code::kCorrupt, "a DELTA array is damaged: its codes do not match its values");
}

// Hands out the integers of a vector in turn, from the start of one line.
class Cursor {
 public:
  Cursor(const DeltaVector& vector, std::size_t line) : items_(vector.items), size_(vector.items.size()) {
    if (line < vector.starts.size && vector.starts[line] >= 0 && vector.starts[line] < static_cast<double>(size_)) {
      position_ = static_cast<std::size_t>(vector.starts[line]);
    }
  }

  std::int64_t next() {
    if (position_ >= size_) throwDamagedDelta();
    const std::ptrdiff_t at = static_cast<std::ptrdiff_t>(position_++) * items_.rowStep();
    return visitDType(items_.dtype, [&](auto zero) -> std::int64_t {
      if constexpr (std::is_integral_v<decltype(zero)>) {
        return static_cast<std::int64_t>(reinterpret_cast<const decltype(zero)*>(items_.data)[at]);
      } else {
        throwDamagedDelta();
      }
    });
  }

  std::size_t nextCount() {
    const std::int64_t count = next();
    if (count < 0) throwDamagedDelta();
    return static_cast<std::size_t>(count);
  }

 private:
  const ArrayView& items_;
  std::size_t size_;
  std::size_t position_ = std::numeric_limits<std::size_t>::max();
};

// Takes the values of a line in turn, and keeps those that fall in the row.
template <class T>
class LineOutput {
 public:
  LineOutput(const ArrayView& target, std::size_t row, std::size_t skipped)
      : row_(target.row<T>(row)), step_(target.rowStep()), skipped_(skipped), end_(skipped + target.rowLength()) {}

  [[nodiscard]] bool isFull() const { return position_ == end_; }

  void put(std::int64_t value, std::size_t count = 1) {
    const std::size_t stop = position_ + std::min(count, end_ - position_);
    for (std::size_t at = std::max(position_, skipped_); at < stop; ++at) {
      row_[static_cast<std::ptrdiff_t>(at - skipped_) * step_] = static_cast<T>(value);
    }
    position_ = stop;
  }

 private:
  T* row_;
  std::ptrdiff_t step_;
  std::size_t skipped_;
  std::size_t end_;
  std::size_t position_ = 0;
};

// The five largest codes of the type are instructions. Any other is the difference from the last value.
template <class T>
void expandLine(LineOutput<T> output, std::int64_t largestCode, Cursor codes, Cursor values, Cursor repeats) {
  // NOLINTNEXTLINE(bugprone-signed-char-misuse): int8 pixels are numbers.
  constexpr auto kBadValue = static_cast<std::int64_t>(kBad<T>);
  std::int64_t last = 0;
  const auto putValues = [&](std::size_t count) {
    for (; count > 0 && !output.isFull(); --count) output.put(last = values.next());
  };
  while (!output.isFull()) {
    const std::int64_t code = codes.next();
    if (code == largestCode) {
      putValues(1);
    } else if (code == largestCode - 1) {
      last = values.next();
      output.put(last, repeats.nextCount());
    } else if (code == largestCode - 2 || code == largestCode - 3) {
      output.put(kBadValue, code == largestCode - 2 ? repeats.nextCount() : 1);
      putValues(1);
    } else if (code == largestCode - 4) {
      putValues(repeats.nextCount());
    } else {
      last = static_cast<std::int64_t>(static_cast<std::uint64_t>(last) + static_cast<std::uint64_t>(code));
      output.put(last);
    }
  }
}

}  // namespace

void expandScaled(const ArrayView& target, const ArrayView& stored, double scale, double zero, bool mayBeBad) {
  requireSameShape(target, stored);
  const auto length = static_cast<std::ptrdiff_t>(target.rowLength());
  const std::ptrdiff_t targetStep = target.rowStep();
  const std::ptrdiff_t storedStep = stored.rowStep();
  forEachRow(target, [&](std::size_t row) {
    visitDType(target.dtype, [&](auto targetZero) {
      visitDType(stored.dtype, [&](auto storedZero) {
        using To = decltype(targetZero);
        using From = decltype(storedZero);
        To* const to = target.row<To>(row);
        const From* const from = stored.row<From>(row);
        for (std::ptrdiff_t at = 0; at < length; ++at) {
          const From value = from[at * storedStep];
          const bool isBad = mayBeBad && value == kBad<From>;
          to[at * targetStep] = isBad ? kBad<To> : fromScaled<To>(static_cast<double>(value) * scale + zero);
        }
      });
    });
  });
}

void expandDelta(const ArrayView& target, std::size_t skipped, const DeltaVector& codes, const DeltaVector& values,
                 const DeltaVector& repeats) {
  const auto largestCode = static_cast<std::int64_t>((std::uint64_t{1} << (8 * itemSize(codes.items.dtype) - 1)) - 1);
  forEachRow(target, [&](std::size_t row) {
    visitDType(target.dtype, [&](auto zero) {
      using T = decltype(zero);
      if constexpr (std::is_integral_v<T>) {
        expandLine(LineOutput<T>(target, row, skipped), largestCode, {codes, row}, {values, row}, {repeats, row});
      } else {
        throwDamagedDelta();
      }
    });
  });
}

void fillWhereFlagged(const ArrayView& target, const ArrayView& quality, unsigned bits, const ArrayView& fill) {
  requireSameShape(target, quality);
  if (fill.dtype != target.dtype || fill.size() != 1) throw Error(code::kInternal, "the fill value does not suit");
  const auto length = static_cast<std::ptrdiff_t>(target.rowLength());
  const std::ptrdiff_t targetStep = target.rowStep();
  const std::ptrdiff_t qualityStep = quality.rowStep();
  forEachRow(target, [&](std::size_t row) {
    visitDType(target.dtype, [&](auto zero) {
      using T = decltype(zero);
      const T value = *fill.row<T>(0);
      T* const to = target.row<T>(row);
      const auto* const flags = quality.row<std::uint8_t>(row);
      for (std::ptrdiff_t at = 0; at < length; ++at) {
        if ((flags[at * qualityStep] & bits) != 0) to[at * targetStep] = value;
      }
    });
  });
}

}  // namespace starplate::hds
