"""Trace lines of a test geometry: dataset 82.

A line with the number, the count of entries and the colour; the name; node labels in 8I10.
"""

from unvio.errors import warn
from unvio.formats.unv.datasets.dataset import Dataset, framed, integer_line, text_line
from unvio.model import TraceLine
from unvio.records.layout import Kind
from unvio.records.sink import Sink
from unvio.records.source import Grammar, Tail

NUMBER = 82
NUMBERS = (NUMBER,)
HEADER_LINES = 2
NODES = Grammar(None, Tail(Kind.INTEGER, 10, 8))


def read(dataset: Dataset) -> TraceLine:
    lines = dataset.first_lines(HEADER_LINES)
    number, count, *rest = lines.ints(2, 3, "trace line")
    color = rest[0] if rest else TraceLine.color
    nodes = dataset.parse(NODES, dataset.offset_after(HEADER_LINES)).ints
    if len(nodes) < count or count < 0 or nodes[count:].any():  # zeros may pad the last line
        warn(lines.error(f"the trace line declares {count} entries and has {len(nodes)}"))
        count = len(nodes)
    return TraceLine(number, nodes[:count].copy(), name=lines.text(), color=color)


def write(sink: Sink, trace: TraceLine) -> None:
    with framed(sink, NUMBER):
        sink.lines(integer_line(trace.number, len(trace.nodes), trace.color), text_line(trace.name))
        sink.list(trace.nodes, "I10", 8)
