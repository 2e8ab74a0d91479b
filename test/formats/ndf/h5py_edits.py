"""Changes an NDF with h5py in the ways that KAPPA's programs do, leaving MORE.LSST alone."""
import shutil

import h5py
import numpy as np

ARRAYS = ["DATA_ARRAY", "VARIANCE", "QUALITY/QUALITY"]


def bad_value(dtype):
    dtype = np.dtype(dtype)
    if dtype.kind == "f":
        return np.finfo(dtype).min
    return np.iinfo(dtype).max if dtype.kind == "u" else np.iinfo(dtype).min


def put(group, name, value):
    if name in group:
        del group[name]
    group[name] = np.bytes_(value) if isinstance(value, str) else value


def structure(parent, name, kind):
    group = parent.require_group(name)
    group.attrs["CLASS"] = np.bytes_(kind)
    return group


def arrays(ndf):
    return [ndf[name] for name in ARRAYS if name in ndf]


def wcs_lines(ndf):
    lines = []
    for record in ndf["WCS/DATA"][()]:
        text = record.decode().ljust(32)
        lines.append((lines.pop() if text[0] == "+" else "") + text[1:])
    return [line.strip() for line in lines]


def remap(ndf, scale, offset):
    """The old GRID is scale * new + offset, along (x, y)."""
    if "WCS" not in ndf:
        return
    lines = wcs_lines(ndf)
    at = lines.index("Map5 =") + 1
    window = ["Begin WinMap", "Nin = 2", "IsA Mapping"]
    for axis in (0, 1):
        window += [f"Sft{axis + 1} = {offset[axis]}", f"Scl{axis + 1} = {scale[axis]}"]
    before = ["Begin CmpMap", "Nin = 2", "IsA Mapping", "MapA =", *window, "End WinMap", "MapB ="]
    lines = lines[:at] + before + lines[at:-1] + ["End CmpMap", lines[-1]]
    records = [("+" if i else " ") + line[i : i + 31] for line in lines for i in range(0, len(line), 31)]
    put(ndf["WCS"], "DATA", np.array([record.ljust(32) for record in records], "S32"))


def section(ndf, left, bottom, right, top):
    """Trims these many pixels from each edge, or pads it if the number is negative."""
    for array in arrays(ndf):
        data = array["DATA"][()]
        fill = 0 if array.name.endswith("QUALITY") else bad_value(data.dtype)
        rows, columns = data.shape
        padded = np.pad(data, 20, constant_values=fill)
        put(array, "DATA", padded[20 + bottom : 20 + rows - top, 20 + left : 20 + columns - right])
        array["ORIGIN"][...] += [left, bottom]
        if min(left, bottom, right, top) < 0 and "BAD_PIXEL" in array and fill != 0:
            del array["BAD_PIXEL"]
    remap(ndf, (1, 1), (left, bottom))


def shift(ndf, x, y):
    for array in arrays(ndf):
        array["ORIGIN"][...] += [x, y]


def register(ndf, x, y):
    remap(ndf, (1, 1), (x, y))


def slide(ndf, x):
    for array in arrays(ndf):
        array["DATA"][...] = np.roll(array["DATA"][()], x, axis=1)
    remap(ndf, (1, 1), (-x, 0))


def flip(ndf):
    for array in arrays(ndf):
        array["DATA"][...] = array["DATA"][()][:, ::-1]
    remap(ndf, (-1, 1), (ndf["DATA_ARRAY/DATA"].shape[1] + 1, 0))


def thin(ndf):
    """Keeps every second pixel."""
    for array in arrays(ndf):
        put(array, "DATA", array["DATA"][::2, ::2])
    remap(ndf, (2, 2), (-1, -1))


def scale(ndf, factor, units):
    for name, power in (("DATA_ARRAY", 1), ("VARIANCE", 2)):
        if name in ndf:
            data = ndf[name]["DATA"][()]
            ndf[name]["DATA"][...] = np.where(data == bad_value(data.dtype), data, data * factor**power)
    put(ndf, "UNITS", units)


def retype(ndf, dtype):
    put(ndf["DATA_ARRAY"], "DATA", ndf["DATA_ARRAY/DATA"][()].astype(dtype))


def set_pixel(ndf, row, column, value):
    """None makes it bad."""
    array = ndf["DATA_ARRAY"]
    array["DATA"][row, column] = bad_value(array["DATA"].dtype) if value is None else value
    if value is None and "BAD_PIXEL" in array:
        del array["BAD_PIXEL"]


def erase(ndf, path):
    del ndf[path]


def set_text(ndf, name, text):
    put(ndf, name, text)


def add_variance(ndf, value):
    variance = structure(ndf, "VARIANCE", "ARRAY")
    variance["DATA"] = np.full(ndf["DATA_ARRAY/DATA"].shape, value, "f4")
    variance["ORIGIN"] = ndf["DATA_ARRAY/ORIGIN"][()]


def flag(ndf, bit, row, on):
    """Sets or clears a quality bit along one row."""
    if "QUALITY" not in ndf:
        array = structure(structure(ndf, "QUALITY", "QUALITY"), "QUALITY", "ARRAY")
        array["DATA"] = np.zeros(ndf["DATA_ARRAY/DATA"].shape, "u1")
        array["ORIGIN"] = ndf["DATA_ARRAY/ORIGIN"][()]
    data = ndf["QUALITY/QUALITY/DATA"]
    data[row] = data[row] | (1 << bit) if on else data[row] & (255 ^ (1 << bit))


def name_quality(ndf, bit, name):
    """Gives a bit a name in the slot of that number, and clears it, as SETQUAL does with a new one."""
    table = ndf["MORE/QUALITY_NAMES/QUALITY_NAMES"]
    slots = table["QUAL"]
    cell = f"ARRAY_OF_STRUCTURES_CELL({bit + 1})"
    if bit > 0:
        del slots[cell]
        slots.copy("ARRAY_OF_STRUCTURES_CELL(1)", cell)
    put(slots[cell], "NAME", name)
    put(slots[cell], "COMMENT", "Added later")
    slots[cell]["BIT"][()] = bit + 1
    table["LAST_USED"][()] = 8
    ndf["QUALITY/QUALITY/DATA"][...] &= 255 ^ (1 << bit)


def set_bad_bits(ndf, bits):
    ndf["QUALITY/BADBITS"][()] = bits


def as_lsst_images(ndf):
    """No edit: it turns our file of a wide mask into the one that lsst.images writes."""
    del ndf["MORE/LSST/STARPLATE"], ndf["MORE/QUALITY_NAMES"]
    ndf["QUALITY/QUALITY/DATA"][...] = ndf["MORE/LSST/MASK/DATA_ARRAY/DATA"][()].any(axis=0)
    ndf.file.attrs["HDS_ROOT_NAME"] = np.bytes_("MaskedImage")


def rename(ndf):
    """What every program that makes a new file does."""
    ndf.file.attrs["HDS_ROOT_NAME"] = np.bytes_("EDITED")


def apply(source, target, steps, components):
    shutil.copyfile(source, target)
    with h5py.File(target, "r+") as file:
        for component in components:
            for name, *arguments in steps:
                globals()[name](file[component], *arguments)
