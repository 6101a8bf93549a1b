"""Groups: datasets 752, 2417, 2429, 2430 and 2432, and with wider entities 2435, 2452, 2467, 2477.

A group is a line of integers that ends with its size, a line with its name, and its entities.
"""

import re
from typing import NamedTuple

import numpy as np

from unvio._arrays import Ints, starts_of
from unvio.errors import FormatError, warn
from unvio.formats.text import decode, fit_names
from unvio.formats.unv.dataset import Dataset, framed, text_line
from unvio.model import Mesh
from unvio.records.layout import Kind
from unvio.records.sink import Sink
from unvio.records.source import Grammar, Tail, read_line

# An entity is (code, label), and in the later datasets two more integers.
ENTITY_WIDTHS = dict.fromkeys((752, 2417, 2429, 2430, 2432), 2) | dict.fromkeys(
    (2435, 2452, 2467, 2477), 4
)
WRITTEN = (752, 2467, 2477)  # Gmsh reads 2477 and passes over 2467; OpenFOAM does the reverse
CODES = {"node": 7, "cell": 8}
LINES = Grammar(None, Tail(Kind.INTEGER, 10, 8), every_line=True)

_LIKE_ENTITIES = re.compile(rb"\s*[\d*]+(\s+\S+){1,7}\s*$")


class Group(NamedTuple):
    number: int
    name: str
    codes: Ints
    labels: Ints


class _Body:
    """The dataset as lines of integers, with the lines of text among them."""

    def __init__(self, dataset: Dataset) -> None:
        parsed = dataset._parse(LINES)
        self.dataset, self.width, self.ints = dataset, ENTITY_WIDTHS[dataset.number], parsed.ints
        self.counts, self.offsets = parsed.heads[0], np.append(parsed.heads[1], dataset._end)
        self.starts = starts_of(np.append(np.maximum(self.counts, 0), 0))
        self.filled = np.append(np.flatnonzero(self.counts), len(self.counts))
        odd = (self.counts < 0) | (self.counts % self.width != 0)
        self.odd = np.append(np.flatnonzero(odd), len(self.counts))

    def text(self, line: int) -> bytes:
        return self.dataset._source.read(*self.offsets[line : line + 2].tolist()).rstrip(b"\r\n")

    def next_of(self, lines: Ints, line: int) -> int:
        return int(lines[lines.searchsorted(line)])

    def error(self, line: int, expected: str) -> FormatError:
        try:
            found = len(read_line(self.text(line), Kind.INTEGER))
            cause = f"expected {expected}, found {found} numbers"
        except FormatError as error:
            cause = f"in {expected}: {error.cause}"
        return self.dataset._error(cause, int(self.offsets[line]))

    def entities_end(self, first: int, size: int, header_size: int) -> int:
        """The line after a group's entities. They may be fewer or more than it declares."""
        declared = max(int(self.starts.searchsorted(self.starts[first] + size * self.width)), first)
        odd = self.next_of(self.odd, first)
        if odd == len(self.counts) and declared >= odd:
            return odd
        if declared <= odd and self.starts[declared] - self.starts[first] == size * self.width:
            header = self.next_of(self.filled, declared)
            if header == len(self.counts):
                return declared
            named = header == len(self.counts) - 1 or self._opens(header)
            if named and self.counts[header] == header_size:
                return declared
        if odd == len(self.counts) or self.counts[odd] == header_size:
            return odd
        text = self.text(odd)
        if odd == first or self.counts[odd - 1] != header_size or self._garbled(text):
            raise self.error(odd, f"entities of {self.width} integers")
        return odd - 1

    def _opens(self, line: int) -> bool:
        """Whether a line is a header: what follows it is text, blank, or no line of entities."""
        return bool(self.counts[line + 1] < self.width or self.counts[line + 1] % self.width)

    def _garbled(self, text: bytes) -> bool:
        return (
            bool(_LIKE_ENTITIES.match(text))
            and text.split()[0] in (b"7", b"8")
            and len(text.split()) > 1
        )


def read(dataset: Dataset) -> list[Group]:
    body, groups, line = _Body(dataset), [], 0
    while (line := body.next_of(body.filled, line)) < len(body.counts):
        header = body.ints[body.starts[line] : body.starts[line + 1]].tolist()
        if not 6 <= len(header) <= 8 or header[-1] < 0:
            raise body.error(line, "a group's header of 6 to 8 integers, its size last")
        if line + 1 == len(body.counts):
            raise dataset._error("the group is cut short: it has no name", int(body.offsets[line]))
        name = decode(body.text(line + 1)).strip(" \t\0") or f"GROUP_{header[0]}"
        end = body.entities_end(line + 2, min(header[-1], dataset.size), len(header))
        entities = body.ints[body.starts[line + 2] : body.starts[end]].reshape(-1, body.width)
        if len(entities) > header[-1] and not entities[header[-1] :].any():
            entities = entities[: header[-1]]
        if len(entities) != header[-1]:
            cause = f"group {name!r} declares {header[-1]} entities and lists {len(entities)}"
            warn(dataset._error(cause, int(body.offsets[line])))
        groups.append(Group(header[0], name, entities[:, 0], entities[:, 1]))
        line = end
    return groups


def write(sink: Sink, number: int, mesh: Mesh) -> None:
    """Node groups come first. In 2467, nodes and cells of one name make one group."""
    size, width = 40, ENTITY_WIDTHS[number]
    names = fit_names(
        [*mesh.node_groups, *mesh.cell_groups], size, "group", lambda n: text_line(n, 9999)
    )
    members: dict[tuple[str, str], list[tuple[int, Ints]]] = {}
    for kind, code in CODES.items():
        for name, labels in mesh.groups(kind).items():
            members.setdefault((name, kind * (number == 752)), []).append((code, labels))
    with framed(sink, number, "GROUPES" * (number == 752)):
        for rank, ((name, _), parts) in enumerate(members.items(), 1):
            entities = np.zeros((sum(len(labels) for _, labels in parts), width), np.int64)
            entities[:, 0] = np.repeat(
                [code for code, _ in parts], [len(labels) for _, labels in parts]
            )
            entities[:, 1] = np.concatenate([labels for _, labels in parts])
            zeros = f"{0:10}" * (4 if number == 752 else 6)
            sink.lines(f"{rank:10}{zeros}{len(entities):10}", names[name])
            sink.list(entities.reshape(-1), "I10", 8)
