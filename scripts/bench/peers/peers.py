"""The benchmark's peers. Each line of input is a JSON list: the name of a function here, and its arguments."""

import contextlib
import json
import os
import subprocess
import sys
import time
import types

import astropy.io.fits
import astropy.wcs
import fitsio
import h5py
import numpy as np
import scipy
from scipy.interpolate import Akima1DInterpolator

NAMES = ["IMAGE", "MASK", "VARIANCE"]
NDF_PATHS = ["DATA_ARRAY", "MORE/LSST/MASK/DATA_ARRAY", "VARIANCE"]
FITS_OPTIONS = {
    "gzip": dict(compress="GZIP_2", qlevel=None),
    "rice": dict(compress="RICE", qlevel=16, qmethod="SUBTRACTIVE_DITHER_2"),
    "plain": {},
}
# The level, shuffle and chunks that Starplate chooses for this image.
HDF5_OPTIONS = {"ndf": {}, "deflated": dict(compression="gzip", compression_opts=4, shuffle=True, chunks=(250, 255))}
ROWS_AT_ONCE = 500

# What the benchmark has sent, and the arrays that the last timed call gave.
given = types.SimpleNamespace()
results = []


def timed(work):
    """Milliseconds. Freeing the results of the call before is not counted."""
    results.clear()
    start = time.perf_counter()
    results.extend(work() or [])
    return 1000 * (time.perf_counter() - start)


def receive(arrays):
    loaded = [np.fromfile(array["path"], array["dtype"]).reshape(array["shape"]) for array in arrays]
    for array in arrays:
        os.remove(array["path"])
    return loaded


def join_bytes(mask):
    """One integer a pixel, from a mask whose last axis is its two bytes."""
    return np.ascontiguousarray(mask).view("<u2")[..., 0]


def versions():
    modules = ", ".join(f"{module.__name__} {module.__version__}" for module in (fitsio, h5py, astropy, scipy, np))
    return f"{modules}, cfitsio {fitsio.cfitsio_version()}, HDF5 {h5py.version.hdf5_version}"


def expect_same(arrays, tolerance):
    for ours, theirs in zip(receive(arrays), results, strict=True):
        if ours.ndim > theirs.ndim:
            ours = join_bytes(ours)
        if ours.shape != theirs.shape:
            raise AssertionError(f"the shapes differ: {ours.shape} and {theirs.shape}")
        if not (np.array_equal(ours, theirs) or tolerance and np.abs(ours - theirs).max() <= tolerance):
            raise AssertionError(f"the values differ by up to {np.abs(ours.astype(float) - theirs).max()}")


def run_node(command):
    # Loading extra certificates can double the time of `node -e 0`, which would flatter the ratio.
    env = {name: value for name, value in os.environ.items() if name not in ("NODE_EXTRA_CA_CERTS", "NODE_OPTIONS")}
    milliseconds = timed(lambda: [subprocess.check_output(command, env=env, stdin=subprocess.DEVNULL, text=True)])
    return {"time": milliseconds, "stdout": results[0]}


# Files


def take_planes(arrays):
    image, given.mask, variance = receive(arrays)
    # Each format's mask has the size that it has in Starplate's file: 32 bits in FITS, and 16 in an NDF.
    given.fits = [image, join_bytes(given.mask).astype("int32"), variance]
    given.hdf5 = [image, join_bytes(given.mask), variance]


def write(form, path):
    def write_fits():
        with fitsio.FITS(path, "rw") as file:
            for name, array in zip(NAMES, given.fits):
                file.write(array, extname=name, **FITS_OPTIONS[form])

    def write_hdf5():
        with h5py.File(path, "w") as file:
            for name, array in zip(NAMES, given.hdf5):
                file.create_dataset(name, data=array, **HDF5_OPTIONS[form])

    with contextlib.suppress(FileNotFoundError):
        os.remove(path)
    return timed(write_fits if form in FITS_OPTIONS else write_hdf5)


def planes_in(form, path):
    if form in FITS_OPTIONS:
        with fitsio.FITS(path) as file:
            return [file[name].read() for name in NAMES]
    with h5py.File(path, "r") as file:
        if "IMAGE" in file:
            return [file[name][...] for name in NAMES]
        image, mask, variance = (file[f"{path}/DATA"][...] for path in NDF_PATHS)
        return [image, join_bytes(mask.transpose(1, 2, 0)), variance]


def read(form, path):
    return timed(lambda: planes_in(form, path))


def steps_in(path, name):
    """The quantization step of each row."""
    with astropy.io.fits.open(path, disable_image_compression=True) as file:
        return np.array(file[name].data["ZSCALE"])


def expect_planes_in(form, paths):
    for path in paths:
        for name, found, original in zip(NAMES, planes_in(form, path), given.fits):
            if form == "rice" and name != "MASK":
                # Half a step, and the rounding of the result to float32.
                bound = steps_in(path, name)[:, None] / 2 + np.spacing(np.abs(original))
                is_right = (np.abs(found.astype(float) - original) <= bound).all()
            else:
                is_right = np.array_equal(found, original)
            if not is_right:
                raise AssertionError(f"{name} in {path} does not hold the pixels that were written")


def ratio_of_steps(ours, theirs):
    return max((steps_in(ours, name) / steps_in(theirs, name)).max() for name in ("IMAGE", "VARIANCE"))


def cutouts(path, starts, size):
    def cut():
        with fitsio.FITS(path) as file:
            return [[hdu[y : y + size, x : x + size] for y, x in starts] for hdu in (file[name] for name in NAMES)]

    milliseconds = timed(cut)
    results[:] = map(np.stack, results)
    return milliseconds


def write_large(path, rows, columns):
    """Plain FITS of noise, in which every row differs."""
    cards = [("SIMPLE", True), ("BITPIX", -32), ("NAXIS", 2), ("NAXIS1", columns), ("NAXIS2", rows)]
    noise = np.random.default_rng(6).normal(0, 30, (ROWS_AT_ONCE, columns)).astype("float32")
    with astropy.io.fits.StreamingHDU(path, astropy.io.fits.Header(cards)) as stream:
        for first in range(0, rows, ROWS_AT_ONCE):
            stream.write(noise[: rows - first] + np.float32(first / rows))


def expect_equal_images(original, copy):
    with fitsio.FITS(original) as before, fitsio.FITS(copy) as after:
        first, second = before[0], after["IMAGE"]
        rows, columns = first.get_dims()
        if list(second.get_dims()) != [rows, columns]:
            raise AssertionError("the conversion changed the shape")
        for row in range(0, rows, ROWS_AT_ONCE):
            band = np.s_[row : row + ROWS_AT_ONCE, :]
            if not np.array_equal(first[band], second[band]):
                raise AssertionError(f"the conversion changed pixels in the rows from {row}")


# Coordinates, fields and masks


def take_points(arrays):
    given.x, given.y = receive(arrays)


def pixel_to_sky(cards):
    wcs = astropy.wcs.WCS(astropy.io.fits.Header(cards.items()))
    return timed(lambda: wcs.all_pix2world(given.x, given.y, 0))


def take_spline(arrays):
    given.knots_y, given.knots_x, given.values = receive(arrays)


def along_y(y):
    return Akima1DInterpolator(given.knots_y, given.values)(y, extrapolate=True)


def render_spline(shape):
    def render():
        rows = Akima1DInterpolator(given.knots_x, along_y(np.arange(shape[0])), axis=1)
        return [rows(np.arange(shape[1]), extrapolate=True)]

    return timed(render)


def spline_at_points():
    """scipy evaluates every curve at every position, so each point gets a curve of its own."""

    def evaluate():
        curves = (Akima1DInterpolator(given.knots_x, row) for row in along_y(given.y))
        return [np.array([curve(x, extrapolate=True) for curve, x in zip(curves, given.x)])]

    return timed(evaluate)


def spline_at_points_batched():
    """scipy builds all the curves at once, and numpy picks one cubic from each."""

    def evaluate():
        curves = Akima1DInterpolator(given.knots_x, along_y(given.y).T)
        piece = np.clip(np.searchsorted(given.knots_x, given.x) - 1, 0, given.knots_x.size - 2)
        return [np.polyval(curves.c[:, piece, np.arange(piece.size)], given.x - given.knots_x[piece])]

    return timed(evaluate)


def take_flags(arrays):
    (given.flags,) = receive(arrays)


def mask_get(bit):
    return timed(lambda: [(given.mask[..., bit["index"]] & np.uint8(bit["mask"])) != 0])


def mask_set(bit):
    mask = given.mask.copy()

    def set_plane():
        element = mask[..., bit["index"]]
        np.bitwise_or(element, np.uint8(bit["mask"]), out=element, where=given.flags)
        return [mask]

    return timed(set_plane)


for line in sys.stdin:
    name, *arguments = json.loads(line)
    print(json.dumps(globals()[name](*arguments)), flush=True)
