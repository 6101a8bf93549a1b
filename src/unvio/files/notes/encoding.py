"""Notes as text: JSON in ASCII, with tags for what JSON lacks, and a format version."""

import base64
import json
import math
import zlib
from typing import Any, TypeAlias

import numpy as np
import xxhash

from unvio.arrays import Array, narrowest
from unvio.errors import UsageError, counted, warn
from unvio.files.limits import EXPANSION_ALLOWANCE, ZLIB_EXPANSION

VERSION = 2
Notes: TypeAlias = dict[str, Any]

_ARRAY_KINDS = "biufcSU"


def _array(values: Array) -> Any:
    if values.dtype.kind not in _ARRAY_KINDS:
        raise TypeError(f"an array of {values.dtype}")
    stored = narrowest(values, np.uint8) if values.dtype == np.int64 else values
    data = base64.b64encode(zlib.compress(stored.tobytes(), 1)).decode()
    return {"$array": [values.dtype.str, stored.dtype.str, list(values.shape), data]}


def plain(value: Any) -> Any:
    """The value in JSON's own types. Raises a TypeError for one that notes cannot hold."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list):
        return [plain(item) for item in value]
    if isinstance(value, tuple):
        return {"$tuple": [plain(item) for item in value]}
    if isinstance(value, complex):
        return {"$complex": [value.real, value.imag]}
    if isinstance(value, np.ndarray):
        return _array(value)
    if not isinstance(value, dict):
        raise TypeError(type(value).__name__)
    if all(isinstance(key, str) and not key.startswith("$") for key in value):
        return {key: plain(item) for key, item in value.items()}
    return {"$dict": [[plain(key), plain(item)] for key, item in value.items()]}


def _unpacked(kind: str, stored_kind: str, shape: list[int], data: str) -> Array:
    wanted, stored = np.dtype(kind), np.dtype(stored_kind)
    if wanted.kind not in _ARRAY_KINDS or stored.kind not in _ARRAY_KINDS:
        raise ValueError(f"the notes have an array of {kind}")
    count = math.prod(shape)
    largest = EXPANSION_ALLOWANCE + 8 * ZLIB_EXPANSION * len(data)
    if not 0 <= count * max(wanted.itemsize, stored.itemsize) <= largest:
        raise ValueError("an array of the notes unpacks past the limit")
    try:
        raw = zlib.decompressobj().decompress(base64.b64decode(data), count * stored.itemsize + 1)
    except zlib.error as error:
        raise ValueError(f"an array of the notes is broken: {error}") from None
    return np.frombuffer(raw, stored).astype(wanted).reshape(shape)


def _typed(tagged: dict[str, Any]) -> Any:
    if len(tagged) != 1:
        return tagged
    ((tag, content),) = tagged.items()
    if tag == "$tuple":
        return tuple(content)
    if tag == "$complex":
        return complex(*content)
    if tag == "$array":
        return _unpacked(*content)
    if tag == "$dict":
        return dict(content)
    return tagged


def as_text(plain_notes: Notes) -> str:
    """Notes that `plain` has been through, on one line without a blank."""
    text = json.dumps({"version": VERSION} | plain_notes, separators=(",", ":"))
    return text.replace(" ", "\\u0020")


def encode(notes: Notes) -> str:
    """One line of ASCII."""
    return as_text(plain(notes))


def decode(text: str | bytes) -> Notes:
    """Notes of this version or an earlier one. Raises a ValueError if they are broken."""
    try:
        notes = json.loads(text, object_hook=_typed)
    except RecursionError:
        raise ValueError("the notes are nested too deep") from None
    if not isinstance(notes, dict):
        raise ValueError("the notes are not a table")
    if notes.setdefault("version", 1) > VERSION:
        raise UsageError("it was written by a later unvio; upgrade to read it")
    return notes


def checksum(data: Array | str) -> str:
    """What a note expects of the part of the file that it describes."""
    if isinstance(data, str):
        return xxhash.xxh3_64_hexdigest(data.encode(errors="backslashreplace"))
    return xxhash.xxh3_64_hexdigest(np.ascontiguousarray(data).reshape(-1).view(np.uint8).data)


def same(a: Any, b: Any) -> bool:
    """Whether two values are equal, and of one type; NaN is NaN."""
    try:
        return json.dumps(plain(a), sort_keys=True) == json.dumps(plain(b), sort_keys=True)
    except TypeError:
        return False


def correct(notes: Notes, key: str, shown: Any, true: Any) -> None:
    """Note a value if the file will show another."""
    if not same(shown, true):
        notes[key] = [shown, true]


def corrected(notes: Notes, key: str, shown: Any) -> Any:
    """The value that was noted, if the file still shows what it did; else what it shows."""
    if key in notes:
        expected, true = notes[key]
        if same(expected, shown):
            return true
    return shown


def warn_of_stale(name: str, count: int, what: str) -> None:
    """After another program has changed what some notes describe."""
    if count:
        warn(f"{name}: the notes on {counted(count, what)} are left out, as the file has changed")
