"""Groups: datasets 752, 2417, 2429, 2430 and 2432, and with wider entities 2435, 2452, 2467, 2477.

A group is a line of integers that ends with its size, a line with its name, and its entities.
"""

import re
from typing import NamedTuple

import numpy as np

from unvio.arrays import Ints
from unvio.errors import FormatError, warn
from unvio.files.text import decode
from unvio.formats.unv.datasets.dataset import Dataset, framed, integer_line
from unvio.records.layout import Kind
from unvio.records.sink import Sink
from unvio.records.source import Grammar, Tail, read_line

# An entity is (code, label), and in the later datasets two more integers.
ENTITY_WIDTHS = {752: 2, 2417: 2, 2429: 2, 2430: 2, 2432: 2, 2435: 4, 2452: 4, 2467: 4, 2477: 4}
NUMBERS = tuple(ENTITY_WIDTHS)
OLDEST = 752
NAME_SIZE = 40
PER_LINE = 8
WRITTEN = (752, 2452, 2467, 2477)  # Gmsh passes over 2467, and OpenFOAM over 2477; both read 2452
CODES = {"node": 7, "cell": 8}
LINES = Grammar(None, Tail(Kind.INTEGER, 10, PER_LINE), every_line=True)

_LIKE_ENTITIES = re.compile(rb"\s*[\d*]+(\s+\S+){1,7}\s*$")


class Group(NamedTuple):
    number: int
    name: str
    codes: Ints
    labels: Ints


class _Body:
    """The dataset as lines of integers, with the lines of text among them."""

    def __init__(self, dataset: Dataset) -> None:
        parsed = dataset.parse(LINES)
        counts, offsets = parsed.heads
        self.dataset = dataset
        self.width = ENTITY_WIDTHS[dataset.number]
        self.ints = parsed.ints
        self.counts = counts  # of the integers on each line; -1 for a line of text
        self.end = len(counts)  # stands for a line after the last
        self.offsets = offsets
        self.starts = np.zeros(self.end + 1, np.int64)  # of each line, in `ints`
        np.cumsum(np.maximum(counts, 0), out=self.starts[1:])
        unusual = np.flatnonzero(counts != PER_LINE)
        is_odd = (counts[unusual] < 0) | (counts[unusual] % self.width != 0)
        self._odd = np.append(unusual[is_odd], self.end)

    def text(self, line: int) -> bytes:
        stop = self.offsets[line + 1] if line + 1 < self.end else self.dataset.span.end
        return self.dataset.source.read(int(self.offsets[line]), int(stop)).rstrip(b"\r\n")

    def integers(self, first: int, stop: int) -> Ints:
        return self.ints[self.starts[first] : self.starts[stop]]

    def next_filled(self, line: int) -> int:
        """The first line from this one that is not blank."""
        while line < self.end and not self.counts[line]:
            line += 1
        return line

    def _next_odd(self, line: int) -> int:
        """The first line from this one that cannot be one of entities."""
        return int(self._odd[self._odd.searchsorted(line)])

    def error(self, line: int, expected: str) -> FormatError:
        try:
            found = len(read_line(self.text(line), Kind.INTEGER))
            cause = f"expected {expected}, found {found} numbers"
        except FormatError as error:
            cause = f"in {expected}: {error.cause}"
        return self.dataset.error(cause, int(self.offsets[line]))

    def entities_end(self, first: int, size: int, header_size: int) -> int:
        """The line after a group's entities. They may be fewer or more than it declares."""
        wanted = self.starts[first] + size * self.width
        declared = max(int(self.starts.searchsorted(wanted)), first)
        odd = self._next_odd(first)
        if odd == self.end and declared >= odd:
            return odd
        has_them_all = declared <= odd and self.starts[declared] == wanted
        if has_them_all and self._is_boundary(self.next_filled(declared), header_size):
            return declared
        if odd == self.end or self.counts[odd] == header_size:
            return odd
        # The odd line must be the next group's name, after its header.
        if odd == first or self.counts[odd - 1] != header_size or _is_garbled(self.text(odd)):
            raise self.error(odd, f"entities of {self.width} integers")
        return odd - 1

    def _is_boundary(self, line: int, header_size: int) -> bool:
        """Whether the dataset ends here, or a header stands here with no entities after it."""
        if line == self.end:
            return True
        if self.counts[line] != header_size:
            return False
        if line + 1 == self.end:
            return True
        following = self.counts[line + 1]
        return bool(following < self.width or following % self.width)


def _is_garbled(text: bytes) -> bool:
    """Whether a line is one of entities with a fault, and no name."""
    return bool(_LIKE_ENTITIES.match(text)) and text.split()[0] in (b"7", b"8")


def read(dataset: Dataset) -> list[Group]:
    body, groups = _Body(dataset), []
    line = body.next_filled(0)
    while line < body.end:
        header = body.integers(line, line + 1).tolist()
        if not 6 <= len(header) <= 8 or header[-1] < 0:
            raise body.error(line, "a group's header of 6 to 8 integers, its size last")
        number, *_active_sets, size = header
        offset = int(body.offsets[line])
        if line + 1 == body.end:
            raise dataset.error("the group is cut short: it has no name", offset)
        name = decode(body.text(line + 1)).strip(" \t\0") or f"GROUP_{number}"
        end = body.entities_end(line + 2, min(size, dataset.size), len(header))
        entities = body.integers(line + 2, end).reshape(-1, body.width)
        if not entities[size:].any():  # zeros may pad the last line
            entities = entities[:size]
        if len(entities) != size:
            cause = f"group {name!r} declares {size} entities and lists {len(entities)}"
            warn(dataset.error(cause, offset))
        groups.append(Group(number, name, codes=entities[:, 0], labels=entities[:, 1]))
        line = body.next_filled(end)
    return groups


def write(sink: Sink, number: int, groups: list[Group]) -> None:
    """A group's `codes` may be one for all its entities."""
    active_sets = [0] * (4 if number == OLDEST else 6)
    with framed(sink, number, "GROUPES" if number == OLDEST else ""):
        for group in groups:
            entities = np.zeros((len(group.labels), ENTITY_WIDTHS[number]), np.int64)
            entities[:, 0] = group.codes
            entities[:, 1] = group.labels
            sink.lines(integer_line(group.number, *active_sets, len(entities)), group.name)
            sink.list(entities.reshape(-1), "I10", PER_LINE)
