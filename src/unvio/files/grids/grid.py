"""A grid as VTK, PyVista and meshio hold it, and VTK's types of cell."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from unvio.arrays import Array
from unvio.model.cell_types import node_order

# A grid's notes tell how its arrays go back into groups and fields; docs/formats.md lists them.
NOTES_ARRAY = "unvio"
NOTES_VERSION = 1


class VtkType(NamedTuple):
    code: int
    meshio: str
    order: tuple[int, ...] | None = None  # position i holds this Code_Aster node


POLY_VERTEX, POLYGON = 2, 7
_PENTA15 = "1 2 3 4 5 6 7 8 9 13 14 15 10 11 12"
_HEXA20 = "1 2 3 4 5 6 7 8 9 10 11 12 17 18 19 20 13 14 15 16"
VTK_TYPES = {
    "POI1": VtkType(1, "vertex"),
    "SEG2": VtkType(3, "line"),
    "SEG3": VtkType(21, "line3"),
    "SEG4": VtkType(35, "line4"),
    "TRIA3": VtkType(5, "triangle"),
    "TRIA6": VtkType(22, "triangle6"),
    "TRIA7": VtkType(34, "triangle7"),
    "TRIA9": VtkType(POLYGON, "", node_order("1 4 5 2 6 7 3 8 9")),
    "QUAD4": VtkType(9, "quad"),
    "QUAD8": VtkType(23, "quad8"),
    "QUAD9": VtkType(28, "quad9"),
    "QUAD12": VtkType(POLYGON, "", node_order("1 5 6 2 7 8 3 9 10 4 11 12")),
    "TETRA4": VtkType(10, "tetra"),
    "TETRA10": VtkType(24, "tetra10"),
    "PYRAM5": VtkType(14, "pyramid"),
    "PYRAM13": VtkType(27, "pyramid13"),
    "PENTA6": VtkType(13, "wedge"),
    "PENTA15": VtkType(26, "wedge15", node_order(_PENTA15)),
    "PENTA18": VtkType(32, "wedge18", node_order(_PENTA15 + " 16 17 18")),
    "HEXA8": VtkType(12, "hexahedron"),
    "HEXA20": VtkType(25, "hexahedron20", node_order(_HEXA20)),
    "HEXA27": VtkType(29, "hexahedron27", node_order(_HEXA20 + " 25 23 22 24 21 26 27")),
}
SHAPELESS = VtkType(POLY_VERTEX, "")
NODE_ORDERS = {name: vtk.order for name, vtk in VTK_TYPES.items() if vtk.order}


class Column(NamedTuple):
    """An array with a row a point or a cell. `values` may be read only when NumPy asks for it."""

    values: Any
    components: tuple[str, ...] = ()

    def flat_copy(self) -> Array:
        """The values for another library, with one component as one dimension."""
        return np.array(self.values[:, 0] if self.values.shape[1:] == (1,) else self.values)

    def role(self) -> str | None:
        """What VTK calls an array of this shape, if it is of real numbers."""
        if self.values.dtype.kind != "f":
            return None
        if len(self.components) == 1:
            return "Scalars"
        if len(self.components) == 3 and self.components[0].endswith("X"):
            return "Vectors"
        if len(self.components) == 6 and self.components[0].endswith("XX"):
            return "Tensors"
        return None


@dataclass
class Grid:
    points: Any
    connectivity: Any
    ends: Any  # of each cell, in `connectivity`
    types: Any
    data: dict[str, dict[str, Column]]  # by "node" and "cell", then by name
    notes: dict[str, Any] = field(default_factory=dict)

    def roles(self, kind: str) -> dict[str, str]:
        """The arrays that ParaView picks by itself: DEPL to warp by, if there is one."""
        found: dict[str, str] = {}
        for name in sorted(self.data[kind], key=lambda name: "DEPL" not in name):
            if role := self.data[kind][name].role():
                found.setdefault(role, name)
        return found
