"""The faces of cells, and those that are seen from outside."""

import numpy as np

from unvio.arrays import Ints
from unvio.model import Mesh
from unvio.model.cell_types import CELL_TYPES

# By their corners, counted from 1 and turned outward. A triangle repeats its last one.
_FACES = {
    "TRIA": "1233",
    "QUAD": "1234",
    "TETRA": "1322 1244 2344 3144",
    "PYRAM": "1432 1255 2355 3455 4155",
    "PENTA": "1322 4566 1254 2365 3146",
    "HEXA": "1432 5678 1265 2376 3487 4158",
}


def _faces(mesh: Mesh, dimension: int) -> tuple[Ints, Ints]:
    """The four corners and the cell's row, for each face of the cells of this dimension."""
    corners, owners = [np.empty((0, 4), np.int64)], [np.empty(0, np.int64)]
    for block, first in mesh.blocks():
        cell = CELL_TYPES.get(block.type)
        if cell is None or cell.dimension != dimension:
            continue
        for face in _FACES[cell.shape].split():
            corners.append(block.nodes[:, [int(corner) - 1 for corner in face]])
            owners.append(first + np.arange(len(block)))
    return np.concatenate(corners), np.concatenate(owners)


def _unshared(corners: Ints) -> Ints:
    """The faces whose corners no other has."""
    keys = corners.copy()
    keys[corners[:, 2] == corners[:, 3], 3] = -1  # whichever corner a triangle repeats
    keys.sort()
    order = np.lexsort(keys.T)
    like_the_next = (keys[order][1:] == keys[order][:-1]).all(axis=1)
    shared = np.zeros(len(order), bool)
    shared[:-1] |= like_the_next
    shared[1:] |= like_the_next
    return order[~shared]


def outer_faces(mesh: Mesh) -> tuple[Ints, Ints]:
    """The corners and the cell of each shell, and of each face that only one solid has."""
    shells, shell_cells = _faces(mesh, 2)
    faces, face_cells = _faces(mesh, 3)
    outer = _unshared(faces)
    return np.concatenate([shells, faces[outer]]), np.concatenate([shell_cells, face_cells[outer]])
