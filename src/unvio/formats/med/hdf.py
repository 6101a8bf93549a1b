"""HDF5 as MED uses it: its sizes, and writing."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import h5py
import numpy as np

from unvio.arrays import Array
from unvio.files.hdf5 import NOTES
from unvio.files.notes import encoding
from unvio.files.notes.encoding import Notes
from unvio.files.text import padded, unused

NO_PROFILE = "MED_NO_PROFILE_INTERNAL"
NAME_SIZE, SHORT_NAME_SIZE, GROUP_NAME_SIZE, DESCRIPTION_SIZE = 64, 16, 80, 200
VALUE_TYPES = {"float64": 6, "int32": 24, "int64": 26}
_SCALAR = h5py.h5s.create(h5py.h5s.SCALAR)
_stored_type = lru_cache(maxsize=256)(h5py.h5t.py_create)


def hdf_name(name: str) -> str:
    """One that HDF5 does not take for a path."""
    return "_" if name == "." else name.replace("/", "_")


def step_name(number: int, iteration: int) -> str:
    return f"{number:020}{iteration:020}"


def annotate(item: Any, **attributes: int | float | str) -> Any:
    """Through h5py's low level, which takes a fifth of the time; a step has a dozen attributes."""
    for name, value in attributes.items():
        if isinstance(value, str):
            array = np.array(value.encode(), f"S{len(value.encode()) + 1}")
        else:
            array = np.array(value, np.float64 if isinstance(value, float) else np.int32)
        kind = _stored_type(array.dtype)
        h5py.h5a.create(item.id, name.encode(), kind, _SCALAR).write(array, kind)
    return item


def add_group(
    parent: Any, name: str, ordered: bool = False, **attributes: int | float | str
) -> Any:
    """MED's library walks some groups in the order in which their children were made."""
    return annotate(parent.create_group(name, track_order=ordered), **attributes)


def add_values(parent: Any, name: str, values: Array) -> Any:
    """A dataset of the values end to end, through h5py's low level."""
    flat, plain = np.ascontiguousarray(values).reshape(-1), h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    plain.set_obj_track_times(False)
    kind, space = _stored_type(flat.dtype), h5py.h5s.create_simple(flat.shape)
    dataset = h5py.h5d.create(parent.id, name.encode(), kind, space, plain)
    dataset.write(h5py.h5s.ALL, h5py.h5s.ALL, flat, kind)
    return h5py.HLObject(dataset)


def add_names(parent: Any, name: str, names: Array, size: int) -> Any:
    letters = names.astype(f"S{size}").view(np.int8).reshape(-1, size)
    dataset = parent.create_dataset(name, (len(names),), np.dtype(("i1", (size,))))
    dataset[...] = np.where(letters == 0, np.int8(ord(" ")), letters)
    return dataset


def add_notes(parent: Any, notes: Notes) -> None:
    """If there are any. Each write to a file has an attribute of its own."""
    if notes:
        annotate(parent, **{unused(NOTES, parent.attrs): encoding.encode(notes)})


def short_names(names: Iterable[str]) -> str:
    return "".join(padded(name, SHORT_NAME_SIZE) for name in names)
