"""Coordinate systems: datasets 18 and 2420.

In both, a system is a line of integers, a line with its name, and then reals: in 18 three points,
and in 2420 the three axes and the origin. Dataset 2420 opens with a part's number and name.
"""

from typing import NamedTuple

import numpy as np

from unvio.arrays import Reals
from unvio.formats.unv.datasets.dataset import Dataset, Lines, framed, integer_line, text_line
from unvio.model.frames import KINDS, CoordinateSystem
from unvio.records.layout import Layout
from unvio.records.sink import Sink

BY_POINTS, BY_MATRIX = 18, 2420
NUMBERS = (BY_POINTS, BY_MATRIX)
MATRIX = Layout("3(1P3D25.16/),1P3D25.16", keep_letter=True)


class Heading(NamedTuple):
    """A system's first line."""

    label: int
    kind: int  # a place in KINDS
    color: int
    reference: int = 0  # in dataset 18, the system in which the points are given


def _read_heading(lines: Lines) -> Heading:
    if lines.dataset.number == BY_MATRIX:
        label, kind, color, *_ = lines.ints(3, 5, "coordinate system")
        heading = Heading(label, kind, color)
    else:
        label, kind, reference, color, *_ = lines.ints(4, 5, "coordinate system")
        heading = Heading(label, kind, color, reference)
    if kind not in range(len(KINDS)):
        raise lines.error(f"expected a system of type 0, 1 or 2, found {kind}")
    return heading


def read(
    dataset: Dataset, known: dict[int, CoordinateSystem] | None = None
) -> dict[int, CoordinateSystem]:
    """Adds to `known`, in which a system of dataset 18 may be given."""
    lines = dataset.lines()
    systems = {} if known is None else known
    if dataset.number == BY_MATRIX and lines.more():
        lines.ints(1, 1, "part number")
        lines.text()
    while lines.more():
        heading = _read_heading(lines)
        name = lines.text().strip()
        if dataset.number == BY_MATRIX:
            matrix = np.reshape(lines.wrapped_reals(12, "system matrix"), (4, 3))
            origin, axes = matrix[3], matrix[:3]
        else:
            origin, axes = _from_points(lines, systems.get(heading.reference))
        systems[heading.label] = CoordinateSystem(
            origin, axes, KINDS[heading.kind], name=name, color=heading.color
        )
    return systems


def _from_points(lines: Lines, parent: CoordinateSystem | None) -> tuple[Reals, Reals]:
    """From the origin, a point on +X, and a point in the XZ plane on the side of +Z."""
    points = np.reshape(lines.wrapped_reals(9, "system points"), (3, 3))
    with np.errstate(all="ignore"):
        origin, on_x, in_xz = parent.to_global(points) if parent else points
        x = on_x - origin
        y = np.cross(in_xz - origin, x)
        axes = np.array([x, y, np.cross(x, y)])
        axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    if not np.isfinite(axes).all():
        raise lines.error("the three points of the coordinate system lie on one line")
    return origin, axes


def write(sink: Sink, systems: dict[int, CoordinateSystem]) -> None:
    with framed(sink, BY_MATRIX):
        sink.lines(integer_line(1), "Part1")
        for label, system in systems.items():
            sink.lines(integer_line(label, KINDS.index(system.kind), system.color))
            sink.lines(text_line(system.name))
            sink.records(MATRIX, np.vstack([system.axes, system.origin]).reshape(1, 12))
