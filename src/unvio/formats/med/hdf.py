"""HDF5 as MED uses it. Reading stays inside the file, and within limits that its size sets."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import h5py
import numpy as np

from unvio.arrays import Array, Ints
from unvio.errors import FormatError, UnvioError, UsageError
from unvio.files.inputs import EXPANSION_ALLOWANCE, MAX_EXPANSION
from unvio.files.text import decode, padded
from unvio.records.source import Source

NO_PROFILE = "MED_NO_PROFILE_INTERNAL"
NOTES = "UNVIO"  # attributes and datasets that MED's library ignores; see docs/formats.md
NOTES_VERSION = 1
NAME_SIZE, SHORT_NAME_SIZE, GROUP_NAME_SIZE = 64, 16, 80
_SCALAR = h5py.h5s.create(h5py.h5s.SCALAR)
_stored_type = lru_cache(maxsize=256)(h5py.h5t.py_create)


def step_name(number: int, iteration: int) -> str:
    return f"{number:020}{iteration:020}"


class Node:
    """A group or a dataset of a file that is being read."""

    def __init__(self, item: Any, source: Source) -> None:
        self.item, self.source = item, source

    def error(self, cause: str) -> FormatError:
        return FormatError(f"in {self.item.name}: {cause}", self.source.name)

    def get(self, name: str | bytes) -> "Node | None":
        key = name.encode() if isinstance(name, str) else name
        if not key or b"/" in key or not self.item.id.links.exists(key):
            return None
        if self.item.id.links.get_info(key).type != h5py.h5l.TYPE_HARD:
            raise self.error(f"{decode(key)!r} is a link, and links are not followed")
        return Node(self.item[key], self.source)

    def __getitem__(self, name: str) -> "Node":
        if (node := self.get(name)) is None:
            raise self.error(f"{name!r} is missing")
        return node

    def children(self, name: str | None = None) -> dict[str, "Node"]:
        """Of this group, or of its child if it has that one; by name without padding."""
        group = self if name is None else self.get(name)
        found = ((decode(key), group.get(key)) for key in group.item.id) if group else ()
        return {key.rstrip(): node for key, node in found if node}

    def attribute(self, name: str, default: Any = None) -> Any:
        value = self.item.attrs.get(name, default)
        if value is None:
            raise self.error(f"the attribute {name} is missing")
        return value.item() if isinstance(value, np.generic | np.ndarray) else value

    def text(self, name: str) -> str:
        return decode(self._bytes(name)).rstrip()

    def texts(self, name: str, size: int, count: int) -> list[str]:
        data = self._bytes(name)
        return [decode(data[size * at :][:size]).strip() for at in range(count)]

    def _bytes(self, name: str) -> bytes:
        value = self.attribute(name, b"")
        value = value.encode(errors="replace") if isinstance(value, str) else value
        return value.partition(b"\0")[0] if isinstance(value, bytes) else b""

    def notes(self) -> dict[str, Any]:
        notes: dict[str, Any] = json.loads(self._bytes(NOTES) or b"{}")
        if notes.get("version", 1) > NOTES_VERSION:
            raise self.error("it was written by a later unvio; upgrade to read it")
        return notes

    def array(self, size: int | None = None) -> Array:
        dataset = self.item
        if dataset.external or dataset.is_virtual:
            raise self.error("its values are in another file, and links are not followed")
        stored = min(dataset.id.get_storage_size(), self.source.size)
        if dataset.size * dataset.dtype.itemsize > EXPANSION_ALLOWANCE + MAX_EXPANSION * stored:
            raise self.error(
                f"it declares {dataset.size} values in {stored} bytes, past the limit of 64 MiB "
                f"plus {MAX_EXPANSION} times what is stored"
            )
        if dataset.dtype.base.kind not in "iufS" or size not in (None, dataset.size):
            raise self.error(f"expected {size} values, found {dataset.size} of {dataset.dtype}")
        return np.asarray(dataset[()]).reshape(-1)

    def integers(self, size: int | None = None) -> Ints:
        return self.array(size).astype(np.int64, casting="same_kind")

    def names(self, count: int, size: int) -> Array:
        """Names padded with blanks, as bytes."""
        letters = np.zeros(count * size, np.uint8) if count * size <= 2 * self.source.size else None
        data = self.array().view(np.uint8)[: count * size]
        if letters is None or len(data) <= (count - 1) * size:
            raise self.error(f"expected {count} names")
        letters[: len(data)] = data
        table = letters.reshape(count, size)
        table[np.logical_or.accumulate(table == 0, axis=1)] = 0
        table[np.logical_and.accumulate(table[:, ::-1] <= ord(" "), axis=1)[:, ::-1]] = 0
        width = max(int(np.flatnonzero(table.any(axis=0)).max(initial=0)) + 1, 1)
        return np.ascontiguousarray(table[:, :width]).view(f"S{width}").ravel()


@contextmanager
def refusing(source: Source) -> Iterator[None]:
    """HDF5 and NumPy raise on a file that is cut or contradicts itself; this names the file."""
    try:
        yield
    except (
        OSError,
        RuntimeError,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        ArithmeticError,
    ) as error:
        source.check()
        if isinstance(error, UnvioError) and not isinstance(error, UsageError):
            raise
        raise FormatError(f"not a valid MED file: {error}", source.name) from None
    source.check()


def _blocks(rows: Array) -> Iterator[slice]:
    """Turning a table a block at a time keeps both sides in the cache."""
    step = (1 << 15) // max(rows.shape[1], 1) + 1
    return (slice(first, first + step) for first in range(0, len(rows), step))


def to_rows(columns: Array, kind: Any, order: Any = slice(None), shift: int = 0) -> Array:
    rows = np.empty(columns.shape[::-1], kind)
    for block in _blocks(rows):
        rows[block] = (columns[order, block] + shift if shift else columns[order, block]).T
    return rows


def to_columns(
    rows: Array, kind: Any, order: Any = slice(None), shift: int = 0, room: Array | None = None
) -> Array:
    """`room` is bytes enough to hold the result."""
    columns: Array = np.ndarray(rows.shape[::-1], kind, room)
    for block in _blocks(rows):
        columns[:, block] = rows[block].T[order]
    return np.add(columns, shift, out=columns) if shift else columns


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


def add_names(parent: Any, name: str, names: Array, size: int) -> Any:
    letters = names.astype(f"S{size}").view(np.int8).reshape(-1, size)
    dataset = parent.create_dataset(name, (len(names),), np.dtype(("i1", (size,))))
    dataset[...] = np.where(letters == 0, np.int8(ord(" ")), letters)
    return dataset


def add_notes(parent: Any, notes: dict[str, Any]) -> None:
    annotate(parent, **{NOTES: json.dumps({"version": NOTES_VERSION} | notes)})


def short_names(names: Any) -> str:
    return "".join(padded(name, SHORT_NAME_SIZE) for name in names)
