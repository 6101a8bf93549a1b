"""Functions: dataset 58, and 58b with binary values.

Five lines of text; record 6, the degrees of freedom; record 7, the storage; four axes; the values.
"""

import re
import weakref
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from unvio._arrays import Array, Ints, Reals
from unvio.errors import FormatError, counted, warn
from unvio.formats.unv.codes import COMPLEX_TYPES, DOUBLE_TYPES, NumberType
from unvio.formats.unv.dataset import Dataset, Lines
from unvio.formats.unv.function_header import AXIS_NAMES, read_axis, read_dofs
from unvio.formats.unv.read_ahead import ReadAhead
from unvio.model import Function
from unvio.records.layout import Layout
from unvio.records.source import Grammar, Source, Tail

HEADER_LINES = 11
STORAGE = Grammar(Layout("3I10,3E13.5"))  # ordinate type, points, even spacing; start, step, z
VALUES = {False: Grammar(None, Tail(width=13)), True: Grammar(None, Tail(width=20))}  # by `double`
IEEE = 2

_ORDINATE_TYPES = frozenset(NumberType) - {NumberType.INTEGER}
_BINARY_LINE = re.compile(rb"\s*58[bB]\s*(\d)\s+(\d)\s+(\d{1,3})\s+(\d{1,15})")


class Functions:
    """All the functions of a file. Their storage records are read together, on first use."""

    def __init__(self, source: Source, rows: Ints) -> None:
        self.source, self.rows = source, rows
        self.storage: dict[int, Any] = {}
        self.ahead = ReadAhead()

    def dataset(self, at: int) -> Dataset:
        return Dataset(self.source, read, self.rows[at].tolist())

    @cached_property
    def table(self) -> tuple[Ints, Reals, list[Any]] | None:
        """Record 7's integers and the data's start, its reals, and each 58b's number line."""
        ends = self.rows[:, 4]
        text, starts = self.source.take_lines(self.rows[:, 3], ends, 1, skip=6, then=4)
        try:
            parsed = Source.of_bytes(text, "").parse(STORAGE, 0, len(text))
        except FormatError:
            return None
        known = np.isin(parsed.heads[0], list(_ORDINATE_TYPES)).all()
        if parsed.count != len(ends) or starts.min() < 0 or not known:
            return None
        numbers, _ = self.source.take_lines(self.rows[:, 2], ends, 1)
        binary: list[Any] = [None] * len(ends)
        if b"8b" in numbers.lower():
            binary = list(map(_BINARY_LINE.match, numbers.splitlines()))
        return np.vstack([parsed.heads, starts]), parsed.reals.reshape(-1, 3), binary

    def _block(self, first: int, size: int) -> tuple[int, list[Array]]:
        """How many functions within `size` bytes are alike (text, evenly spaced), and their
        ordinates; none if one of them needs a closer look."""
        if self.table is None:
            return 0, []
        (kinds, points, even, starts), _, binary = self.table
        ends, kind = self.rows[:, 4], kinds[first]
        near = slice(first, int(ends.searchsorted(starts[first] + size)))
        count = int(np.append((kinds[near] == kind) & (even[near] != 0), False).argmin())
        own, parts = slice(first, first + count), 2 if kind in COMPLEX_TYPES else 1
        if count < 2 or any(binary[own]):
            return count, []
        found = self.source.parse_ranges(VALUES[kind in DOUBLE_TYPES], starts[own], ends[own])
        if found is None or (found[1] != parts * points[own]).any():
            return count, []
        values = found[0].view(np.complex128) if parts == 2 else found[0]
        return count, [values[a:b] for a, b in pairwise([0, *np.cumsum(points[own]).tolist()])]

    def ordinates(self, at: int) -> Array:
        y = self.ahead.take(at, self._block)
        return self.values(at)[1] if y is None else y

    def lines(self, at: int) -> Lines:
        dataset = self.dataset(at)
        text, _ = self.source.take_lines([dataset._body], [dataset._end], HEADER_LINES)
        return Lines(dataset, text.split(b"\n"))

    def storage_of(self, at: int) -> Any:
        """Ordinate type, points, even, start, step, z, the data's start and end, and binary."""
        if self.table is not None:
            ints, reals, binary = self.table
            *storage, start = ints[:, at].tolist()
            return *storage, *reals[at].tolist(), start, int(self.rows[at, 4]), binary[at]
        if at not in self.storage:  # one by one, as some function has an unusual record 7
            lines = self.lines(at)
            dataset, lines.at = lines.dataset, 6
            start = dataset._after(HEADER_LINES)
            numbers = [*lines.reals(5, 6, "record 7"), 0.0]
            if numbers[0] not in _ORDINATE_TYPES or not all(n.is_integer() for n in numbers[:3]):
                raise lines.error(
                    "record 7: expected the ordinate type (2, 4, 5 or 6) and two integers"
                )
            line = _BINARY_LINE.match(self.source.read(dataset._heading, dataset._body))
            self.storage[at] = (*map(int, numbers[:3]), *numbers[3:6], start, dataset._end, line)
        return self.storage[at]

    def header(self, at: int) -> dict[str, Any]:
        lines, storage = self.lines(at), self.storage_of(at)
        name, *description = (lines.text() for _ in range(5))
        header = {
            "name": name,
            "description": tuple(description),
            "z": storage[5],
            "binary": bool(storage[8]),
        }
        header |= read_dofs(lines)
        lines.at += 1
        return header | {name: read_axis(lines) for name in AXIS_NAMES}

    def values(self, at: int) -> tuple[Reals | None, Array]:
        """The abscissas, unless they are even, and the ordinates."""
        kind, points, even, _, _, _, start, end, binary = self.storage_of(at)
        parts = 2 if kind in COMPLEX_TYPES else 1
        each = parts if even else parts + 1
        if binary:
            numbers, line_counts = self._binary(at, binary, start, end, each), None
        else:
            _, line_counts, _, numbers = self.source.parse(
                VALUES[kind in DOUBLE_TYPES], start, end, 58
            )
        if len(numbers) != points * each:
            numbers = self._reconcile(at, numbers, points, each, line_counts)
        if even:
            return None, numbers.view(np.complex128) if parts == 2 else numbers
        table = numbers.reshape(-1, each)
        y = table[:, 1:].copy().reshape(-1)
        return table[:, 0].copy(), y.view(np.complex128) if parts == 2 else y

    def _binary(self, at: int, line: re.Match[bytes], start: int, end: int, each: int) -> Reals:
        kind, points, even = self.storage_of(at)[:3]
        if int(line[1]) not in (1, 2) or int(line[2]) != IEEE:
            raise self.dataset(at)._error(
                "expected byte order 1 or 2, and the IEEE float format (2)"
            )
        order, size = "<>"[int(line[1]) - 1], 8 if kind in DOUBLE_TYPES else 4
        data = self.source.read(start, end)
        data = data[: int(line[4])] if not data[int(line[4]) :].strip() else data
        with np.errstate(invalid="ignore"):
            if size == 8 and not even and len(data) == points * (8 * each - 4):
                # Some programs keep the abscissa in single precision, as the text form does.
                table = np.frombuffer(data, [("x", f"{order}f4"), ("y", f"{order}f8", (each - 1,))])
                return np.column_stack([table["x"], table["y"]]).reshape(-1)
            return np.frombuffer(data, f"{order}f{size}", len(data) // size).astype(np.float64)

    def _reconcile(
        self, at: int, numbers: Reals, points: int, each: int, lines: Ints | None
    ) -> Reals:
        """Values that disagree with their count: padding, a ragged line, or a wrong count."""
        dataset, surplus = self.dataset(at), len(numbers) - points * each
        per_line = 0
        if lines is not None and lines.size:
            counts, offsets = lines
            per_line = int(counts[0])
            for count, offset in zip(counts.tolist(), offsets.tolist(), strict=True):
                last = (
                    count < per_line
                    and len(self.source.read(offset, dataset._end).strip().splitlines()) == 1
                )
                if count != per_line and not last:
                    odd = (
                        (count, offset, per_line)
                        if count < per_line
                        else (per_line, int(offsets[0]), count)
                    )
                    raise dataset._error(
                        f"expected {odd[2]} numbers on this line, found {odd[0]}", odd[1]
                    )
        if 0 < surplus < per_line and points >= 0 and not numbers[-surplus:].any():
            return numbers[:-surplus]
        if len(numbers) % each:
            raise dataset._error(
                f"the last point is cut short: a point has {each} numbers", dataset._end - 1
            )
        has = counted(len(numbers) // each, "point")
        warn(
            dataset._error(
                f"the function declares {points} points and has {has}", dataset._after(6)
            )
        )
        return numbers


class StoredFunction(Function):
    """A function in a file. It keeps its arrays only while someone else does, or once assigned."""

    _y: Any = None
    _held: Any = None
    _held_x: Any = None

    def __init__(self, functions: Functions, at: int) -> None:
        self._functions, self._at = functions, at

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            if name not in self.HEADER:
                raise AttributeError(name)
            self.__dict__.update(self._functions.header(self._at) | self.__dict__)
            return self.__dict__[name]

    def _ordinates(self) -> Array:
        y: Array | None = self._held() if self._y is None and self._held else self._y
        if y is None:
            y = self._functions.ordinates(self._at)
            self._held, self._size = weakref.ref(y), len(y)
        return y

    def _abscissas(self) -> Reals:
        x: Reals | None = self.__dict__.get("_x", self._held_x and self._held_x())
        if x is None:
            _, _, even, start, step, *_ = self._functions.storage_of(self._at)
            if even:
                x = start + step * np.arange(self.__dict__.get("_size") or len(self.y))
            else:
                x = self._functions.values(self._at)[0]
            assert x is not None
            self._held_x = weakref.ref(x)
        return x

    def _declared_size(self) -> int:
        return int(self._functions.storage_of(self._at)[1])

    def __reduce__(self) -> tuple[Any, ...]:
        return object.__new__, (Function,), self._in_memory().__dict__


def read_all(source: Source, rows: Ints) -> list[Function]:
    functions = Functions(source, rows)
    return [StoredFunction(functions, at) for at in range(len(rows))]


def read(dataset: Dataset) -> Function:
    row = [58, dataset._start, dataset._heading, dataset._body, dataset._end, dataset._stop]
    return read_all(dataset._source, np.array([row]))[0]._in_memory()


def find_binary_end(source: Source, heading: int) -> Array:
    """The delimiter that closes a 58b: where its byte count says, or else the first in its data."""
    text, (start,) = source.take_lines([heading], [source.size], 1, then=HEADER_LINES)
    line = _BINARY_LINE.match(text)
    if start >= 0 and not line:
        raise source.error(
            "expected the byte order, float format, line count and byte count", heading, 58
        )
    if start >= 0 and line:
        end = min(int(start) + int(line[4]), source.size)
        if (closing := _delimiter_at(source, end)) is None:
            data = source.read(int(start), end + 4096)
            first = re.search(rb"    -1 *(?:[\r\n]+ *-1 *[\r\n]|\s*\Z)", data)
            closing = _delimiter_at(source, int(start) + first.start()) if first else None
        if closing is not None:
            return closing
    declared = f"{int(line[4])} bytes of data" if line else "header"
    raise source.error(
        f"the binary dataset is truncated: no -1 follows its {declared}", heading, 58
    )


def _delimiter_at(source: Source, offset: int) -> Array | None:
    text = source.read(offset, offset + 4096)
    marks = Source.of_bytes(text, source.name).delimiters()[:1].copy()
    if not len(marks) or text[: marks["start"][0]].strip(b" \r\n\0"):
        return None
    for name in "start", "after", "heading", "body":
        marks[name] += offset
    return marks
