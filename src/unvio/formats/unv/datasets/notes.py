"""unvio's notes, under a dataset number that the format leaves unassigned.

The first line says which of two kinds a dataset is. Both go on in lines that have no blank.

- "UNVIO NOTES": JSON, on the datasets since the last such one.
- "UNVIO DIGITS 2 <bytes> <checksum>": for each value of the dataset before it, the last bytes of
  the number, in base 64. With the six digits that 6E13.5 has room for, they give every bit.
"""

import binascii
import re

import numpy as np

from unvio.arrays import Array, Reals
from unvio.files.notes.encoding import VERSION, Notes, checksum, decode, encode
from unvio.formats.unv.datasets.dataset import LINE_SIZE, Dataset, framed
from unvio.records.sink import Sink

NUMBER = 9731
JSON, DIGITS = "UNVIO NOTES", "UNVIO DIGITS"

# Six digits are within 2**36 units of a double's last place, so five bytes tell which it is. An
# integer has all its eight.
REAL_BYTES, INTEGER_BYTES = 5, 8
_SPARE_BITS = 64 - 8 * REAL_BYTES
_AT_A_TIME = 12 * 5 * 1024  # values; twelve reals fill a line
_DIGITS_LINE = re.compile(DIGITS + r" (\d+) ([58]) (\w+)")


def kind_of(first_line: bytes) -> str | None:
    """JSON or DIGITS; None if another program has used the number."""
    for kind in JSON, DIGITS:
        if first_line.lstrip().startswith(kind.encode()):
            return kind
    return None


def _content(dataset: Dataset) -> bytes:
    return dataset.source.read(dataset.offset_after(1), dataset.span.end)


def read(dataset: Dataset) -> Notes:
    try:
        return decode(
            b"".join(line.strip().removeprefix(b"|") for line in _content(dataset).splitlines())
        )
    except (ValueError, TypeError) as error:
        raise dataset.error(f"unvio's notes cannot be read: {error}") from None


def write(sink: Sink, notes: Notes) -> None:
    """A bar opens each line, so that none can look like a delimiter."""
    text, size = encode(notes), LINE_SIZE - 1
    with framed(sink, NUMBER):
        sink.lines(JSON, *("|" + text[first : first + size] for first in range(0, len(text), size)))


def _in_lines(text: bytes) -> bytes:
    full = len(text) - len(text) % LINE_SIZE
    table = np.full((full // LINE_SIZE, LINE_SIZE + 1), ord("\n"), np.uint8)
    table[:, :LINE_SIZE] = np.frombuffer(text, np.uint8, full).reshape(-1, LINE_SIZE)
    return table.tobytes() + (text[full:] + b"\n" if full < len(text) else b"")


def _with_one_nan(values: Array) -> Array:
    """Text knows one NaN, where bits know many."""
    if values.dtype.kind == "f" and np.isnan(values.min(initial=0)):
        return np.where(np.isnan(values), np.nan, values)
    return values


def write_digits(sink: Sink, values: Array) -> None:
    """`values` are reals or integers, end to end as the dataset before has them."""
    values = np.ascontiguousarray(_with_one_nan(values))
    size = INTEGER_BYTES if values.dtype.kind == "i" else REAL_BYTES
    last_bytes = values.view(np.dtype({"names": ["last"], "formats": [f"V{size}"], "itemsize": 8}))
    with framed(sink, NUMBER):
        sink.lines(f"{DIGITS} {VERSION} {size} {checksum(values)}")
        for first in range(0, len(values), _AT_A_TIME):
            data = last_bytes["last"][first : first + _AT_A_TIME].tobytes()
            sink.write(_in_lines(binascii.b2a_base64(data, newline=False)))


def _rounds_to(values: Array, shown: Reals) -> bool:
    """Whether each value is within half a unit of the sixth digit that the file shows."""
    with np.errstate(all="ignore"):
        half_unit = 10.0 ** np.floor(np.log10(np.abs(shown)) + 1e-9) * 5.000001e-6
        return not (np.abs(values - shown) > half_unit + 5e-324).any()


def with_digits(shown: Reals, dataset: Dataset) -> Array | None:
    """The values with every bit; None if they are no longer those that the digits were made for."""
    heading = _DIGITS_LINE.match(dataset.first_lines(1).text().strip())
    if not heading:
        raise dataset.error("expected the version, the count of bytes and the checksum")
    version, size = int(heading[1]), int(heading[2])
    if version > VERSION:
        raise dataset.error("it was written by a later unvio; upgrade to read it")
    try:
        data = binascii.a2b_base64(_content(dataset))
    except binascii.Error:
        return None
    if len(data) != size * len(shown):
        return None
    values: Array = np.ndarray(len(shown), "<i8", data + bytes(8), strides=size).copy()
    if size == REAL_BYTES:
        bits = _with_one_nan(shown).view(np.int64)
        values -= bits
        values <<= _SPARE_BITS
        values >>= _SPARE_BITS  # the nearest number that ends with these bytes
        values += bits
        values = values.view(np.float64)
    return values if checksum(values) == heading[3] and _rounds_to(values, shown) else None
