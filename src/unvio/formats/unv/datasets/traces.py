"""Trace lines of a test geometry: dataset 82, which holds one, and 2431, which holds several.

A line with the number, the count of entries and the colour; the name; node labels in 8I10.
"""

import numpy as np

from unvio.arrays import starts_of
from unvio.errors import warn
from unvio.formats.unv.datasets.dataset import (
    Dataset,
    as_text,
    framed,
    integer_line,
    text_line,
)
from unvio.model import TraceLine
from unvio.records.layout import Kind
from unvio.records.sink import Sink
from unvio.records.source import Grammar, Tail

ONE, SEVERAL = 82, 2431
NUMBERS = (ONE, SEVERAL)
HEADER_LINES = 2
NODES = Grammar(None, Tail(Kind.INTEGER, 10, 8))
LINES = Grammar(None, Tail(Kind.INTEGER, 10, 8), every_line=True)


def read_one(dataset: Dataset) -> TraceLine:
    lines = dataset.first_lines(HEADER_LINES)
    number, count, *rest = lines.ints(2, 3, "trace line")
    color = rest[0] if rest else TraceLine.color
    nodes = dataset.parse(NODES, dataset.offset_after(HEADER_LINES)).ints
    if len(nodes) < count or count < 0 or nodes[count:].any():  # zeros may pad the last line
        warn(lines.error(f"the trace line declares {count} entries and has {len(nodes)}"))
        count = len(nodes)
    return TraceLine(number, nodes[:count].copy(), name=lines.text(), color=color)


def read_several(dataset: Dataset) -> list[TraceLine]:
    parsed = dataset.parse(LINES)
    counts, offsets = parsed.heads  # of each line; one of text counts -1
    starts = starts_of(np.append(np.maximum(counts, 0), 0))
    offsets = np.append(offsets, dataset.span.end).tolist()
    traces, line = [], 0
    while line < len(counts):
        if not counts[line]:
            line += 1
            continue
        first = line + HEADER_LINES
        if counts[line] != 3 or first > len(counts):
            cause = "expected a trace line's number, count and colour, and then its name"
            raise dataset.error(cause, offsets[line])
        number, count, color = parsed.ints[starts[line] :][:3].tolist()
        stop = max(int(starts.searchsorted(starts[first] + min(count, dataset.size))), first)
        nodes = parsed.ints[starts[first] : starts[min(stop, len(counts))]]
        if not 0 <= count <= len(nodes) or nodes[count:].any() or (counts[first:stop] < 0).any():
            raise dataset.error(f"the trace line lacks its {count} entries", offsets[line])
        name = dataset.source.read(offsets[line + 1], offsets[first]).rstrip(b"\r\n")
        traces.append(TraceLine(number, nodes[:count].copy(), name=as_text(name), color=color))
        line = stop
    return traces


def read_all(dataset: Dataset) -> list[TraceLine]:
    return [read_one(dataset)] if dataset.number == ONE else read_several(dataset)


def write(sink: Sink, trace: TraceLine) -> None:
    with framed(sink, ONE):
        sink.lines(integer_line(trace.number, len(trace.nodes), trace.color), text_line(trace.name))
        sink.list(trace.nodes, "I10", 8)
