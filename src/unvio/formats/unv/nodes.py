"""Nodes: datasets 15, 781 and 2411."""

from typing import NamedTuple

from unvio._arrays import Ints, Reals
from unvio.formats.unv.dataset import Dataset, framed
from unvio.model import Mesh
from unvio.records.layout import Layout
from unvio.records.sink import Sink
from unvio.records.source import Grammar

LAYOUTS = {
    15: Layout("4I10,3E13.6"),
    781: Layout("4I10/3E25.17"),
    2411: Layout("4I10/1P3E25.16", keep_letter=True),
}
GRAMMARS = {number: Grammar(layout) for number, layout in LAYOUTS.items()}
COMMENTS = {15: "NOEUDS", 781: "NOEUDS REAL*8"}
COLOR = 11


class Nodes(NamedTuple):
    """`points` are in `systems` for datasets 15 and 781, and global for 2411."""

    labels: Ints
    systems: Ints
    displacement_systems: Ints
    colors: Ints
    points: Reals


def read(dataset: Dataset) -> Nodes:
    parsed = dataset._parse(GRAMMARS[dataset.number])
    labels, systems, displacement_systems, colors = parsed.heads
    return Nodes(labels, systems, displacement_systems, colors, parsed.reals.reshape(-1, 3))


def write(sink: Sink, number: int, mesh: Mesh) -> None:
    codes: list[Ints | int] = [0, 0, COLOR]
    if number == 2411:
        plain = int(1 not in mesh.coordinate_systems)
        kept = mesh.export_systems, mesh.displacement_systems, mesh.node_colors
        codes = [
            a if a is not None else b for a, b in zip(kept, (plain, plain, COLOR), strict=True)
        ]
    with framed(sink, number, COMMENTS.get(number, "")):
        sink.records(LAYOUTS[number], mesh.node_labels, *codes, mesh.points)
