"""Coordinate systems, and nodal values turned from them to the global axes."""

import re
from dataclasses import KW_ONLY, dataclass, field

import numpy as np

from unvio._arrays import Array, Ints, Reals, classes
from unvio.errors import counted, listed, warn
from unvio.model.field import Field
from unvio.model.mesh import Mesh
from unvio.model.quantities import find_bundles
from unvio.model.reshape import columns_or_zeros

KINDS = ("cartesian", "cylindrical", "spherical")
_TENSOR = np.array([[0, 3, 4], [3, 1, 5], [4, 5, 2]])


@dataclass(eq=False)
class CoordinateSystem:
    """`axes` has the system's X, Y and Z as rows, in global coordinates like `origin`."""

    origin: Reals = field(default_factory=lambda: np.zeros(3))
    axes: Reals = field(default_factory=lambda: np.eye(3))
    kind: str = "cartesian"
    _: KW_ONLY
    name: str = "NONE"
    color: int = 8

    def to_global(self, points: Reals) -> Reals:
        """From (x, y, z), (r, theta, z) or (r, theta, phi), with angles in degrees."""
        r, theta, third = points.T
        cos, sin = np.cos(np.radians(theta)), np.sin(np.radians(theta))
        if self.kind == "cylindrical":
            points = np.column_stack([r * cos, r * sin, third])
        elif self.kind == "spherical":
            phi = np.radians(third)
            points = np.column_stack([r * sin * np.cos(phi), r * sin * np.sin(phi), r * cos])
        return (
            points
            if self._is_plain() and not self.origin.any()
            else points @ self.axes + self.origin
        )

    def _is_plain(self) -> bool:
        return np.array_equal(self.axes, np.eye(3))

    def _directions(self, points: Reals) -> Reals:
        """The three local directions at each global point, as rows."""
        if self.kind == "cartesian":
            return np.broadcast_to(self.axes, (len(points), 3, 3))
        x, y, z = ((points - self.origin) @ self.axes.T).T
        around, down, zero = np.arctan2(y, x), np.arctan2(np.hypot(x, y), z)[:, None], 0 * x
        radial = np.column_stack([np.cos(around), np.sin(around), zero])
        tangent = np.column_stack([-np.sin(around), np.cos(around), zero])
        up = np.column_stack([zero, zero, zero + 1])
        local = [radial, tangent, up]
        if self.kind == "spherical":
            outward = radial * np.sin(down) + up * np.cos(down)
            local = [outward, radial * np.cos(down) - up * np.sin(down), tangent]
        return np.asarray(np.stack(local, axis=1) @ self.axes)


def defined_systems(
    labels: Ints, systems: dict[int, CoordinateSystem]
) -> list[tuple[CoordinateSystem, Ints | slice]]:
    """The systems that nodes name, and which nodes. 0 and 1 are global unless they are defined."""
    groups = classes(labels)
    if missing := [label for label, _ in groups if label > 1 and label not in systems]:
        nodes = counted(int(np.isin(labels, missing).sum()), "node")
        warn(f"{nodes} use undefined coordinate systems ({listed(missing, 5)}), taken as global")
    return [(systems[label], which) for label, which in groups if label in systems]


class GlobalAxes:
    """Turns the vectors and tensors of nodal fields out of the nodes' displacement systems."""

    def __init__(self, mesh: Mesh | None) -> None:
        self._directions: Reals | None = None
        if mesh is None or mesh.displacement_systems is None:
            return
        for system, which in defined_systems(mesh.displacement_systems, mesh.coordinate_systems):
            if system.kind != "cartesian" or not system._is_plain():
                if self._directions is None:
                    self._directions = np.tile(np.eye(3), (len(mesh.points) + 1, 1, 1))
                    self._index = mesh._index("node")
                self._directions[:-1][which] = system._directions(mesh.points[which])

    def __call__(self, field: Field) -> Field:
        if self._directions is None or field.location != "NOEU":
            return field
        # D1X, D1Y and D1Z are a sensor's direction, which is global already.
        bundles = [b for b in find_bundles(field.components) if not re.fullmatch(r"D\d", b.prefix)]
        if not bundles:
            return field
        turns = self._directions[np.repeat(self._index.rows(field.labels), field.sub_points)]
        names, mask = list(field.components), field._mask()
        values: list[Array] = list(field.values.T)
        present: list[Array] = list(mask.T)
        for bundle in bundles:
            own = [column for column in bundle.columns if column >= 0]
            pairs = zip(bundle.columns, bundle.components, strict=True)
            slots = [names[column] if column >= 0 else name for column, name in pairs]
            local = columns_or_zeros(field, slots)
            if len(slots) == 3:
                turned = np.einsum("ni,nij->nj", local, turns)
            else:
                full = turns.transpose(0, 2, 1) @ local[:, _TENSOR] @ turns
                turned = full[:, [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]
            exists = np.asarray(mask[:, own].any(axis=1))
            for name, column in zip(slots, turned.T, strict=True):
                at = names.index(name) if name in names else len(names)
                names[at : at + 1], values[at : at + 1] = [name], [column]
                present[at : at + 1] = [exists]
        return field._with(
            components=tuple(names),
            values=np.column_stack(values),
            present=np.column_stack(present),
        )
