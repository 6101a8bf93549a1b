"""Coordinate systems: datasets 18 and 2420."""

import numpy as np

from unvio._arrays import Reals
from unvio.formats.unv.dataset import Dataset, Lines, framed, text_line
from unvio.model.frames import KINDS, CoordinateSystem
from unvio.records.layout import Layout
from unvio.records.sink import Sink

NUMBERS = (18, 2420)
MATRIX = Layout("3(1P3D25.16/),1P3D25.16", keep_letter=True)  # three axes, then the origin


def read(
    dataset: Dataset, known: dict[int, CoordinateSystem] | None = None
) -> dict[int, CoordinateSystem]:
    """Adds to `known`, in which a system of dataset 18 may be given."""
    lines, systems = dataset._lines(), {} if known is None else known
    if dataset.number == 2420 and lines.more():
        lines.ints(1, 1, "part number")
        lines.text()
    while lines.more():
        label, kind, *rest = lines.ints(3 if dataset.number == 2420 else 4, 5, "coordinate system")
        if kind not in range(len(KINDS)):
            raise lines.error(f"expected a system of type 0, 1 or 2, found {kind}")
        name = lines.text().strip()
        if dataset.number == 2420:
            matrix, color = np.reshape(lines.wrapped_reals(12, "system matrix"), (4, 3)), rest[0]
        else:
            matrix, color = _from_points(lines, systems.get(rest[0])), rest[1]
        systems[label] = CoordinateSystem(
            matrix[3], matrix[:3], KINDS[kind], name=name, color=color
        )
    return systems


def _from_points(lines: Lines, parent: CoordinateSystem | None) -> Reals:
    """From the origin, a point on +X, and a point in the XZ plane on the side of +Z."""
    points = np.reshape(lines.wrapped_reals(9, "system points"), (3, 3))
    with np.errstate(all="ignore"):
        origin, on_x, in_xz = parent.to_global(points) if parent else points
        x, y = on_x - origin, np.cross(in_xz - origin, on_x - origin)
        axes = np.array([x, y, np.cross(x, y)])
        axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    if not np.isfinite(axes).all():
        raise lines.error("the three points of the coordinate system lie on one line")
    return np.vstack([axes, origin])


def write(sink: Sink, systems: dict[int, CoordinateSystem]) -> None:
    with framed(sink, 2420):
        sink.lines(f"{1:10}", "Part1")
        for label, system in systems.items():
            sink.lines(
                f"{label:10}{KINDS.index(system.kind):10}{system.color:10}", text_line(system.name)
            )
            sink.records(MATRIX, np.vstack([system.axes, system.origin]).reshape(1, 12))
