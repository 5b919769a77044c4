"""Writing variables as MATLAB's `save -v7.3` lays them out."""

import h5py
import numpy as np


def save_mat_73(path, variables):
    """A dict is a structure, a tuple of dicts an array of them, and a list a cell."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            _put(file, name, value)
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def _put(group, name, value):
    if isinstance(value, dict):
        item, kind = group.create_group(name), "struct"
        for field, own in value.items():
            _put(item, field, own)
    elif isinstance(value, tuple):
        item, kind = group.create_group(name), "struct"
        for field in value[0]:
            _references(item, field, [each[field] for each in value])
    elif isinstance(value, list):
        item, kind = _references(group, name, value), "cell"
    elif np.asarray(value).dtype.kind == "U":
        texts = np.atleast_1d(value)
        codes = [list(map(ord, text.ljust(max(map(len, texts))))) for text in texts]
        item, kind = group.create_dataset(name, data=np.array(codes, "u2").T), "char"
    else:
        item = group.create_dataset(name, data=np.atleast_2d(value).T * 1.0, compression="gzip")
        kind = "double"
    item.attrs["MATLAB_class"] = np.bytes_(kind)
    return item


def _references(group, name, values):
    store = group.file.require_group("#refs#")
    references = [[_put(store, str(len(store)), value).ref] for value in values]
    return group.create_dataset(name, data=references, dtype=h5py.ref_dtype)
