"""Nodes: datasets 15, 781 and 2411. A record has the fields of `Nodes`, in that order."""

from typing import NamedTuple

from unvio.arrays import Ints, Reals
from unvio.formats.unv.datasets.dataset import Dataset, framed
from unvio.model import Mesh
from unvio.records.layout import Layout
from unvio.records.sink import Sink
from unvio.records.source import Grammar

MODERN = 2411
LAYOUTS = {
    15: Layout("4I10,3E13.6"),
    781: Layout("4I10/3E25.17"),
    MODERN: Layout("4I10/1P3E25.16", keep_letter=True),
}
SPACED = Layout("4I10,1P3E13.5", keep_letter=True)
NUMBERS = tuple(LAYOUTS)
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
    parsed = dataset.parse(GRAMMARS[dataset.number])
    labels, systems, displacement_systems, colors = parsed.heads
    return Nodes(labels, systems, displacement_systems, colors, parsed.reals.reshape(-1, 3))


def _own_or(own: Ints | None, default: int) -> Ints | int:
    return default if own is None else own


def write_for_tests(sink: Sink, mesh: Mesh) -> None:
    """Dataset 15 with the nodes' displacement systems, and with fields that never touch."""
    displacement = _own_or(mesh.displacement_systems, 0)
    color = _own_or(mesh.node_colors, COLOR)
    with framed(sink, 15):
        sink.records(SPACED, mesh.node_labels, 0, displacement, color, mesh.points)


def write(sink: Sink, number: int, mesh: Mesh) -> None:
    export: Ints | int = 0
    displacement: Ints | int = 0
    color: Ints | int = COLOR
    if number == MODERN:
        global_system = 0 if 1 in mesh.coordinate_systems else 1
        export = _own_or(mesh.export_systems, global_system)
        displacement = _own_or(mesh.displacement_systems, global_system)
        color = _own_or(mesh.node_colors, COLOR)
    with framed(sink, number, COMMENTS.get(number, "")):
        sink.records(LAYOUTS[number], mesh.node_labels, export, displacement, color, mesh.points)
