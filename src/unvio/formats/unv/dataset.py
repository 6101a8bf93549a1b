"""One dataset of a universal file: its place, its lines, and its frame when written."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from unvio.errors import FormatError
from unvio.formats.text import decode, fit_text
from unvio.records.layout import Kind, compiled
from unvio.records.sink import Sink, format_records, survive
from unvio.records.source import Grammar, Parsed, Source, read_line

DELIMITER = "    -1"


class Dataset:
    """`line` is that of the opening delimiter; `raw()` and `size` cover both delimiters."""

    __slots__ = ("_body", "_end", "_heading", "_reader", "_source", "_start", "_stop", "number")

    def __init__(
        self, source: Source, reader: Callable[["Dataset"], Any] | None, row: list[int]
    ) -> None:
        self._source, self._reader = source, reader
        self.number, self._start, self._heading, self._body, self._end, self._stop = row

    @property
    def line(self) -> int:
        return self._source.line_at(self._start)

    @property
    def size(self) -> int:
        return self._stop - self._start

    def raw(self) -> bytes:
        return self._source.read(self._start, self._stop)

    def read(self) -> Any:
        """The dataset as a typed record; one that unvio does not know, as its lines of text."""
        return self._reader(self) if self._reader else [decode(line) for line in self._lines().all]

    def __repr__(self) -> str:
        return f"<Dataset {self.number}: {self.size} bytes>"

    def _content(self) -> bytes:
        """All between the delimiters."""
        return self._source.read(self._heading, self._end)

    def _lines(self) -> "Lines":
        return Lines(self, self._source.read(self._body, self._end).splitlines())

    def _after(self, lines: int) -> int:
        """The offset that follows the body's first lines."""
        at = int(self._source.take_lines([self._body], [self._end], 0, lines)[1][0])
        if at < 0:
            raise self._error(f"the dataset ends inside its {lines} header lines", self._end)
        return at

    def _parse(self, grammar: Grammar, start: int | None = None) -> Parsed:
        return self._source.parse(grammar, start or self._body, self._end, self.number)

    def _error(self, cause: str, offset: int | None = None) -> FormatError:
        return self._source.error(cause, self._heading if offset is None else offset, self.number)

    def _record_error(
        self, cause: str, grammar: Grammar, record: int, start: int | None = None
    ) -> FormatError:
        offsets = self._source.record_offsets(grammar, start or self._body, self._end)
        return self._error(cause, int(offsets[record]))


def as_text(line: bytes) -> str:
    return decode(line).rstrip(" \t\0")


class Lines:
    """The first lines of a dataset's body, read one after another."""

    __slots__ = ("all", "at", "dataset")

    def __init__(self, dataset: Dataset, lines: list[bytes]) -> None:
        self.dataset, self.all, self.at = dataset, lines, 0

    def more(self) -> bool:
        return any(self.all[at].strip() for at in range(self.at, len(self.all)))

    def error(self, cause: str) -> FormatError:
        """An error on the line last read."""
        source = self.dataset._source
        line = min(
            source.line_at(self.dataset._body) + self.at - 1, source.line_at(self.dataset._end)
        )
        return FormatError(cause, source.name, line, self.dataset.number)

    def bytes(self) -> bytes:
        self.at += 1
        if self.at > len(self.all):
            raise self.error("the dataset is cut short")
        return self.all[self.at - 1]

    def text(self) -> str:
        return as_text(self.bytes())

    def numbers(self, kind: Kind, least: int, most: int | None, what: str) -> list[Any]:
        line = self.bytes()
        try:
            numbers = read_line(line, kind)
        except FormatError as error:
            raise self.error(f"{what}: {error.cause}") from None
        if not least <= len(numbers) <= (most or len(numbers)):
            expected = min(max(len(numbers), least), most or least)
            raise self.error(f"{what}: expected {expected} numbers, found {len(numbers)}")
        return numbers

    def ints(self, least: int, most: int | None, what: str) -> list[int]:
        return self.numbers(Kind.INTEGER, least, most, what)

    def reals(self, least: int, most: int | None, what: str) -> list[float]:
        return self.numbers(Kind.EXPONENT, least, most, what)

    def wrapped_reals(self, count: int, what: str) -> list[float]:
        numbers: list[float] = []
        while len(numbers) < count:
            numbers += self.reals(1, count - len(numbers), what)
        return numbers


@contextmanager
def framed(sink: Sink, number: int, comment: str = "") -> Iterator[None]:
    sink.lines(DELIMITER, f"{number:6}" + (f"   %{comment}" if comment else ""))
    yield
    sink.lines(DELIMITER)


def text_line(text: str, size: int = 80) -> str:
    """Text that no reader can take for a delimiter: some look at a line's end, some strip it."""
    line = fit_text(text, size)
    return line[-size + 1 :] + "_" if re.search(r"(^\W*|    )-1\W*$", line) else line


def is_set(text: str) -> bool:
    return text.strip().upper() not in ("", "NONE")


@lru_cache(maxsize=256)
def header_real(value: float) -> str:
    """In 13 columns, with a seventh digit if it counts."""
    seventh = not survive(float(value), 6) and 1e-99 < abs(value) < 9e99
    return format_records(compiled("1PE13.6" if seventh else "1PE13.5", True), [value])[
        :-1
    ].decode()
