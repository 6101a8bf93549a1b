"""MED's names for the types of cell, their node orders, and their reference cells."""

import numpy as np

from unvio.arrays import Reals
from unvio.model.cell_types import CELL_TYPES, node_order

# In the order of MED's numbers for them, which is how cells without numbers are counted.
MED_NAMES = {
    "POI1": "PO1", "SEG2": "SE2", "SEG3": "SE3", "SEG4": "SE4", "TRIA3": "TR3", "QUAD4": "QU4",
    "TRIA6": "TR6", "TRIA7": "TR7", "QUAD8": "QU8", "QUAD9": "QU9", "TETRA4": "TE4",
    "PYRAM5": "PY5", "PENTA6": "PE6", "HEXA8": "HE8", "TETRA10": "T10", "PYRAM13": "P13",
    "PENTA15": "P15", "PENTA18": "P18", "HEXA20": "H20", "HEXA27": "H27",
}  # fmt: skip
TYPE_OF = {med: name for name, med in MED_NAMES.items()}

# Solids turn the other way. Position i holds this Code_Aster node; a type takes the first ones.
_ORDERS = {
    "TETRA": "1 3 2 4 7 6 5 8 10 9",
    "PYRAM": "1 4 3 2 5 9 8 7 6 10 13 12 11",
    "PENTA": "1 3 2 4 6 5 9 8 7 15 14 13 10 12 11 18 17 16",
    "HEXA": "1 4 3 2 5 8 7 6 12 11 10 9 20 19 18 17 13 16 15 14 21 25 24 23 22 26 27",
}
NODE_ORDERS = {
    name: node_order(_ORDERS[cell.shape])[: cell.nodes]
    for name, cell in CELL_TYPES.items()
    if cell.shape in _ORDERS
}

_SQUARE = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
# The corners of each reference cell, and for each further node the corners that it is the mean of.
_REFERENCES: dict[str, tuple[list[tuple[int, ...]], str]] = {
    "POI": ([(0,)], ""),
    "SEG": ([(-1,), (1,)], "12"),
    "TRIA": ([(0, 0), (1, 0), (0, 1)], "12 23 31 123"),
    "QUAD": ([*_SQUARE], "12 23 34 41 1234"),
    "TETRA": ([(0, 1, 0), (0, 0, 1), (0, 0, 0), (1, 0, 0)], "12 23 31 14 24 34"),
    "PYRAM": ([(1, 0, 0), (0, 1, 0), (-1, 0, 0), (0, -1, 0), (0, 0, 1)], "12 23 34 41 15 25 35 45"),
    "PENTA": (
        [(x, *yz) for x in (-1, 1) for yz in ((1, 0), (0, 1), (0, 0))],
        "12 23 31 14 25 36 45 56 64 1245 2356 1346",
    ),
    "HEXA": (
        [(*xy, z) for z in (-1, 1) for xy in _SQUARE],
        "12 23 34 41 15 26 37 48 56 67 78 85 1234 1256 2367 3478 1458 5678 17",
    ),
}


def geometry_number(type: str) -> int:
    return 100 * CELL_TYPES[type].dimension + CELL_TYPES[type].nodes


def reference_cell(type: str) -> Reals:
    """The nodes' coordinates, in MED's order."""
    corners, means = _REFERENCES[CELL_TYPES[type].shape]
    points, means = np.array(corners, float), "112 122" if type == "SEG4" else means
    more = [points[[int(c) - 1 for c in mean]].mean(axis=0) for mean in means.split()]
    nodes = np.vstack([points, *more])[: CELL_TYPES[type].nodes]
    return nodes[list(NODE_ORDERS.get(type, range(len(nodes))))]
