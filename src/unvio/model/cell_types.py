"""The cell types, by Code_Aster's names.

In Code_Aster's node order the corners come first, then the nodes of the edges (for prisms and
bricks: bottom, vertical, top), then those of the faces, then the centre.
"""

from typing import NamedTuple


class CellType(NamedTuple):
    shape: str
    dimension: int
    corners: int
    nodes: int


_SHAPES = {
    "POI": (0, 1, (1,)),
    "SEG": (1, 2, (2, 3, 4)),
    "TRIA": (2, 3, (3, 6, 7, 9)),
    "QUAD": (2, 4, (4, 8, 9, 12)),
    "TETRA": (3, 4, (4, 10)),
    "PYRAM": (3, 5, (5, 13)),
    "PENTA": (3, 6, (6, 15, 18)),
    "HEXA": (3, 8, (8, 20, 27)),
}

CELL_TYPES = {
    f"{shape}{nodes}": CellType(shape, dimension, corners, nodes)
    for shape, (dimension, corners, counts) in _SHAPES.items()
    for nodes in counts
}


def node_order(text: str) -> tuple[int, ...]:
    """A node order as formats state it: position i holds this Code_Aster node, counted from 1."""
    return tuple(int(node) - 1 for node in text.split())


def inverse(order: tuple[int, ...]) -> tuple[int, ...]:
    """The position that holds each of Code_Aster's nodes."""
    return tuple(sorted(range(len(order)), key=order.__getitem__))
