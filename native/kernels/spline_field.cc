#include "kernels/spline_field.h"

#include <algorithm>
#include <cmath>

#include "kernels/dispatch.h"

namespace starplate {
namespace {

// The cubic is passed by value, so that the compiler need not fear that writing a pixel changes it.
template <class T>
STARPLATE_VECTORIZED void fillPiece(Cubic cubic, const double* positions, std::size_t count, T* pixels) {
  for (std::size_t at = 0; at < count; ++at) pixels[at] = static_cast<T>(cubic.at(positions[at]));
}

// Neighbouring pixels that lie in one piece.
struct Stretch {
  std::size_t piece;
  std::size_t start;
  std::size_t length;
};

std::vector<Stretch> splitIntoPieces(const std::vector<double>& positions, const std::vector<double>& knots) {
  std::vector<Stretch> stretches;
  for (auto start = positions.begin(); start != positions.end();) {
    const std::size_t piece = findPiece(knots, *start);
    const bool isLast = piece + 1 == pieceCount(knots);
    const auto stop = isLast ? positions.end() : std::lower_bound(start + 1, positions.end(), knots[piece + 1]);
    stretches.push_back(
        {piece, static_cast<std::size_t>(start - positions.begin()), static_cast<std::size_t>(stop - start)});
    start = stop;
  }
  return stretches;
}

}  // namespace

SplineField::SplineField(Span<double> data, Span<double> y, Span<double> x) : y_(y.begin(), y.end()) {
  if (data.size != y.size * x.size) throw Error(code::kInternal, "a spline's data and knots differ in size");
  std::vector<std::size_t> columns;
  for (std::size_t column = 0; column < x.size; ++column) {
    for (std::size_t row = 0; row < y.size; ++row) {
      if (!std::isfinite(data[row * x.size + column])) continue;
      columns.push_back(column);
      x_.push_back(x[column]);
      break;
    }
  }
  if (columns.empty()) throw Error(code::kInvalidValue, "the spline field has no finite data to interpolate");

  cubics_.resize(pieceCount(y_) * columns.size());
  for (std::size_t kept = 0; kept < columns.size(); ++kept) {
    std::vector<double> knots;
    std::vector<double> values;
    for (std::size_t row = 0; row < y.size; ++row) {
      const double value = data[row * x.size + columns[kept]];
      if (!std::isfinite(value)) continue;
      knots.push_back(y[row]);
      values.push_back(value);
    }
    Akima spline(knots);
    std::copy(values.begin(), values.end(), spline.values());
    spline.update();
    for (std::size_t piece = 0; piece < pieceCount(y_); ++piece) {
      cubics_[piece * columns.size() + kept] = spline.piece(findPiece(knots, y_[piece]));
    }
  }
}

void SplineField::interpolateColumns(double y, Akima& row) const {
  const Cubic* cubics = &cubics_[findPiece(y_, y) * x_.size()];
  double* values = row.values();
  for (std::size_t column = 0; column < x_.size(); ++column) values[column] = cubics[column].at(y);
  row.update();
}

void SplineField::evaluate(const PointValues& points) const {
  forEachRun(points.values.size, 4 * x_.size(), [&](std::size_t begin, std::size_t end) {
    Akima row(x_);
    for (std::size_t at = begin; at < end; ++at) {
      if (at == begin || points.y[at] != points.y[at - 1]) interpolateColumns(points.y[at], row);
      points.values[at] = row.piece(findPiece(x_, points.x[at])).at(points.x[at]);
    }
  });
}

void SplineField::render(const PixelGrid& grid) const {
  std::vector<double> positions(grid.pixels.rowLength());
  for (std::size_t at = 0; at < positions.size(); ++at) positions[at] = grid.startX + static_cast<double>(at);
  const std::vector<Stretch> stretches = splitIntoPieces(positions, x_);
  forEachRun(grid.pixels.rowCount(), positions.size() + 4 * x_.size(), [&](std::size_t begin, std::size_t end) {
    Akima row(x_);
    for (std::size_t index = begin; index < end; ++index) {
      interpolateColumns(grid.startY + static_cast<double>(index), row);
      withRow(grid, index, [&](auto* pixels) {
        for (const auto& [piece, start, length] : stretches) {
          fillPiece(row.piece(piece), &positions[start], length, pixels + start);
        }
      });
    }
  });
}

}  // namespace starplate
