"""Output: columns of values, formatted by the core into bytes or straight into a file."""

import os
from collections.abc import Sequence
from typing import IO, Any

import numpy as np

from unvio.arrays import Array, as_reals
from unvio.errors import UsageError
from unvio.records import _core
from unvio.records.layout import Kind, Layout, compiled, wrapped
from unvio.records.settings import thread_count, use_vectors
from unvio.records.source import Status

_TYPES = {Kind.INTEGER: np.int64, Kind.TEXT: np.bytes_}
_DIRECT = 256 << 10  # more than this skips the stream's buffer


def _columns(layout: Layout, values: Sequence[Any]) -> tuple[list[Array], int]:
    """An array a field. A scalar serves every record; a table gives a field for each column."""
    columns: list[Array] = []
    counts: set[int] = set()
    for value in values:
        array = np.asarray(value)
        if array.dtype == np.uint64 and array.size and array.max() >= 2**63:
            raise UsageError(f"the value {array.max()} does not fit a 64-bit integer")
        array = np.asarray(array, _TYPES.get(layout.kinds[len(columns)], np.float64))
        columns.extend(array.T if array.ndim == 2 else [array.reshape(-1)])
        counts.update(array.shape[:1])
    assert len(columns) == len(layout.kinds) and len(counts) <= 1, (layout, len(columns), counts)
    return columns, counts.pop() if counts else 1


def _format(
    layout: Layout, columns: list[Array], count: int, fd: int, at: int, threads: int
) -> bytes:
    try:
        return _core.format_records(
            layout.fields, layout.blank, columns, count, fd, at, threads, use_vectors()
        )
    except _core.CoreError as error:
        status, record, field, _, errno = error.args
        if status == Status.IO_ERROR:
            raise OSError(errno, os.strerror(errno)) from None
        value = columns[field][record if len(columns[field]) > 1 else 0].item()
        raise UsageError(
            f"the value {value!r} of record {record + 1} does not fit its field, "
            f"{layout.descriptors[field]}"
        ) from None


def format_records(layout: Layout, values: Sequence[Any], threads: int | None = 1) -> bytes:
    return _format(layout, *_columns(layout, values), -1, 0, thread_count(threads))


def format_line(format: str, *values: Any) -> str:
    """One record as text, without its line end."""
    return format_records(compiled(format), values)[:-1].decode()


def survive(values: Any, digits: int, threads: int = 1) -> bool:
    """Whether all values read back the same from so many digits and a two-digit exponent."""
    array = np.asarray(values)
    flat = np.ascontiguousarray(as_reals(array), np.float64).reshape(-1)
    return _core.all_short(flat, digits, threads, use_vectors())


class Sink:
    """A binary stream that takes records. If `direct`, it is a file that threads may write."""

    def __init__(self, stream: IO[bytes], threads: int | None, direct: bool = True) -> None:
        self.stream, self.threads, self._direct = stream, thread_count(threads), direct
        self.write = stream.write

    def lines(self, *lines: str) -> None:
        self.write("".join(line + "\n" for line in lines).encode(errors="replace"))

    def records(self, layout: Layout, *values: Any) -> None:
        columns, count = _columns(layout, values)
        size = count * len(layout.blank)
        if not self._direct or size < _DIRECT:
            self.write(_format(layout, columns, count, -1, 0, self.threads))
            return
        self.stream.flush()
        at = self.stream.tell()
        _format(layout, columns, count, self.stream.fileno(), at, self.threads)
        self.stream.seek(at + size)

    def list(
        self, values: Array, descriptor: str, per_line: int, keep_letter: bool = False
    ) -> None:
        """Values end to end, so many a line; the last line may be short."""
        full = len(values) - len(values) % per_line
        for part, width in (values[:full], per_line), (values[full:], len(values) - full):
            if len(part):
                layout = compiled(wrapped(width, descriptor, width), keep_letter)
                self.records(layout, part.reshape(-1, width))
