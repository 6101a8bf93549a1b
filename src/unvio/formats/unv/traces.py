"""Trace lines of a test geometry: dataset 82."""

from unvio.errors import warn
from unvio.formats.unv.dataset import Dataset, Lines, framed, text_line
from unvio.model import TraceLine
from unvio.records.layout import Kind
from unvio.records.sink import Sink
from unvio.records.source import Grammar, Tail

NODES = Grammar(None, Tail(Kind.INTEGER, 10, 8))


def read(dataset: Dataset) -> TraceLine:
    text, _ = dataset._source.take_lines([dataset._body], [dataset._end], 2)
    lines = Lines(dataset, text.split(b"\n"))
    number, count, *color = lines.ints(2, 3, "trace line")
    nodes = dataset._parse(NODES, dataset._after(2)).ints
    if len(nodes) < count or count < 0 or nodes[count:].any():
        warn(lines.error(f"the trace line declares {count} entries and has {len(nodes)}"))
        count = len(nodes)
    return TraceLine(number, nodes[:count].copy(), name=lines.text(), color=(color or [8])[0])


def write(sink: Sink, trace: TraceLine) -> None:
    with framed(sink, 82):
        sink.lines(f"{trace.number:10}{len(trace.nodes):10}{trace.color:10}", text_line(trace.name))
        sink.list(trace.nodes, "I10", 8)
