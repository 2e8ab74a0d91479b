"""Answers from scipy and numpy, for problems that come as JSON. NaN travels as null."""

import numpy as np
from numpy.polynomial import chebyshev
from scipy.interpolate import Akima1DInterpolator


def interpolate(knots, values, positions):
    # Older scipy reads uninitialised memory when there are fewer than three knots.
    if len(knots) < 3:
        return np.polyval(np.polyfit(knots - knots[0], values, len(knots) - 1), positions - knots[0])
    return Akima1DInterpolator(knots, values)(positions, extrapolate=True)


def spline(data, y, x, points):
    data, y, x = (np.array(values, dtype=float) for values in (data, y, x))
    good = np.isfinite(data)
    kept = np.flatnonzero(good.any(axis=0))
    at_y = np.array(points["y"])
    rows = np.transpose([interpolate(y[good[:, j]], data[good[:, j], j], at_y) for j in kept])
    return [float(interpolate(x[kept], row, at_x)) for row, at_x in zip(rows, points["x"])]


def reduce(positions, interval):
    low, high = interval["start"] - 0.5, interval["stop"] - 0.5
    return (2 * np.array(positions) - low - high) / (high - low)


def series(coefficients, bbox, points):
    return chebyshev.chebval2d(reduce(points["y"], bbox["y"]), reduce(points["x"], bbox["x"]), coefficients).tolist()


def fit(data, bbox, y, x, weight, yOrder, xOrder, triangular):
    data, weight = np.array(data, dtype=float), np.array(weight)
    good = np.isfinite(data)
    design = chebyshev.chebvander2d(reduce(y, bbox["y"]), reduce(x, bbox["x"]), [yOrder, xOrder])
    total_order = np.add.outer(np.arange(yOrder + 1), np.arange(xOrder + 1)).ravel()
    used = total_order <= (max(yOrder, xOrder) if triangular else np.inf)
    coefficients = np.zeros(used.size)
    coefficients[used] = np.linalg.lstsq((design * weight[:, None])[good][:, used], (data * weight)[good], rcond=None)[0]
    return coefficients.tolist()


def solve(problems):
    solvers = {"spline": spline, "series": series, "fit": fit}
    return {kind: [solvers[kind](**problem) for problem in group] for kind, group in problems.items()}
