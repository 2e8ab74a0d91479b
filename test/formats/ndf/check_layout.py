"""Looks at a file with h5py for what Starlink's HDS or the reader of lsst.images would refuse."""
import json
import re

import h5py
import numpy as np

NAME = re.compile(r"[A-Z][A-Z0-9_]{0,14}|ARRAY_OF_STRUCTURES_CELL\(\d+\)")
NUMBERS = {"i1", "u1", "i2", "u2", "i4", "i8", "f4", "f8"}


def text_problems(kind):
    if kind.is_variable_str():
        yield "variable-length text"
    if kind.get_cset() != h5py.h5t.CSET_ASCII:
        yield "text not tagged ASCII"


def dataset_problems(dataset):
    kind = dataset.id.get_type()
    if kind.get_class() == h5py.h5t.STRING:
        yield from text_problems(kind)
        if kind.get_strpad() != h5py.h5t.STR_SPACEPAD:
            yield "text not padded with spaces"
        if kind.get_size() > 65535 or dataset.ndim > 1 or not np.array(dataset[()]).tobytes().isascii():
            yield "text that is too long, not a vector, or not ASCII"
    elif kind.get_class() != h5py.h5t.BITFIELD and (kind.get_class() == h5py.h5t.ENUM or dataset.dtype.str[1:] not in NUMBERS):
        yield f"type {dataset.dtype}"


def group_problems(group):
    yield from text_problems(group.attrs.get_id("CLASS").get_type())
    if (group.attrs["CLASS"] == b"NDF") != ("DATA_ARRAY" in group):
        yield "an NDF without data, or data without an NDF"
    if "DATA_ARRAY" in group:
        arrays = [group[name] for name in ("DATA_ARRAY", "VARIANCE", "QUALITY/QUALITY") if name in group]
        if len({(array["DATA"].shape, tuple(array["ORIGIN"])) for array in arrays}) > 1:
            yield "arrays with different bounds"


def sources_in(node):
    if isinstance(node, dict) and "source" in node:
        yield node["source"].removeprefix("ndf:")
    for child in node.values() if isinstance(node, dict) else node if isinstance(node, list) else []:
        yield from sources_in(child)


def problems(path):
    found = []

    def visit(name, item):
        own = list(dataset_problems(item) if isinstance(item, h5py.Dataset) else group_problems(item))
        if not NAME.fullmatch(name.rsplit("/", 1)[-1]):
            own.append("an illegal name")
        found.extend(f"{name}: {problem}" for problem in own)

    with h5py.File(path) as file:
        visit("ROOT", file)
        file.visititems(visit)
        if not re.fullmatch(rb"[!-`{-~]{1,15}", file.attrs["HDS_ROOT_NAME"]):
            found.append("an illegal root name")
        lsst = file.get("MORE/LSST") or file["LSST"]
        (text,) = lsst["JSON"][()]
        tree = json.loads(text)
        if lsst["FORMAT_VERSION"][()] != 1 or lsst["DATA_MODEL"][()].decode().strip() != tree["schema_url"]:
            found.append("a wrong version or model")
        found.extend(f"{source} is missing" for source in sources_in(tree) if not isinstance(file.get(source), h5py.Dataset))
    return found
