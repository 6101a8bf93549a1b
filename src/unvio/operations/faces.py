"""The faces of cells, and those that are seen from outside."""

from collections.abc import Container, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from unvio.arrays import (
    Ints,
    LabelIndex,
    Mask,
    Reals,
    classes,
    joined,
    places_within,
    ranges,
    starts_of,
)
from unvio.model import CellBlock, Field, Mesh, Result
from unvio.model.cell_types import ASTER_TYPES, CELL_TYPES, MIDDLES, POLYGON, POLYGON2, dimension_of
from unvio.model.field import AT_POINTS
from unvio.model.stored import StoredField, borrowed
from unvio.operations.shaping import cell_means

# By their corners, counted from 1 and turned outward.
_FACES = {
    "TETRA": "132 124 234 314",
    "PYRAM": "1432 125 235 345 415",
    "PENTA": "132 456 1254 2365 3146",
    "HEXA": "1432 5678 1265 2376 3487 4158",
}


class _Faces(NamedTuple):
    """Of one type and size."""

    type: str
    corners: int
    nodes: Ints
    turned: list[int]  # the order of the nodes that turns a face over
    owners: Ints  # the rows of their cells


def _places(type: str, face: str) -> list[int]:
    """Where a cell has the nodes of a face. Those of a cubic cell's face are its corners."""
    cell = CELL_TYPES[type]
    places = [int(corner) - 1 for corner in face]
    if type in ASTER_TYPES:
        middles = [set(own) for own in MIDDLES[cell.shape].split()][: cell.nodes - cell.corners]
        wanted = [{a, b} for a, b in zip(face, face[1:] + face[0], strict=True)] + [set(face)]
        places += [cell.corners + middles.index(own) for own in wanted if own in middles]
    return places


def _turned(corners: int, nodes: int) -> list[int]:
    order = [0, *range(corners - 1, 0, -1)]
    if nodes > corners:
        order += [*range(2 * corners - 1, corners - 1, -1), *range(2 * corners, nodes)]
    return order


def _faces_of(block: CellBlock, first: int) -> Iterator[_Faces]:
    rows = first + np.arange(len(block))
    if block.face_offsets is not None:
        owners = np.repeat(rows, block.face_counts())
        for size, which in classes(block.face_sizes()):
            nodes = block.nodes[block.face_offsets[which][:, None] + np.arange(size)]
            type = {3: "TRIA3", 4: "QUAD4"}.get(size, POLYGON)
            yield _Faces(type, size, nodes, _turned(size, size), owners[which])
        return
    for face in _FACES[CELL_TYPES[block.type].shape].split():
        places = _places(block.type, face)
        type = f"{'TRIA' if len(face) == 3 else 'QUAD'}{len(places)}"
        yield _Faces(type, len(face), block.nodes[:, places], _turned(len(face), len(places)), rows)


def _unshared(corners: Ints) -> Mask:
    """The faces whose corners no other has."""
    keys = np.sort(corners)
    order = np.lexsort(keys.T)
    like_the_next = (keys[order][1:] == keys[order][:-1]).all(axis=1)
    is_alone = np.ones(len(order), bool)
    is_alone[order[:-1][like_the_next]] = is_alone[order[1:][like_the_next]] = False
    return is_alone


def _volumes(points: Reals, faces: list[_Faces], outer: list[Mask], cells: int) -> Reals:
    """Six times the volume of each cell that has an outer face; an inverted one's is negative."""
    is_wanted = np.zeros(cells, bool)
    for own, is_outer in zip(faces, outer, strict=True):
        is_wanted[own.owners[is_outer]] = True
    origins, volumes = np.zeros((cells, 3)), np.zeros(cells)
    for own in faces:
        origins[own.owners] = points[own.nodes[:, 0]]
    for own in faces:
        wanted = is_wanted[own.owners]
        owners = own.owners[wanted]
        corners = points[own.nodes[wanted, : own.corners]] - origins[owners][:, None]
        fan = np.cross(corners[:, 1:-1], corners[:, 2:]).sum(axis=1)
        volumes += np.bincount(owners, (fan * corners[:, 0]).sum(axis=1), cells)
    return volumes


def _outer(mesh: Mesh) -> Iterator[_Faces]:
    """Those that only one solid has, turned outward."""
    solids = [(b, first) for b, first in mesh.blocks() if dimension_of(b.type) == 3 and len(b)]
    faces = sorted((own for solid in solids for own in _faces_of(*solid)), key=lambda f: f.corners)
    outer: list[Mask] = []
    for corners in dict.fromkeys(own.corners for own in faces):
        alike = [own.nodes[:, :corners] for own in faces if own.corners == corners]
        outer += np.split(_unshared(joined(alike)), np.cumsum([len(own) for own in alike])[:-1])
    is_inverted = _volumes(mesh.points, faces, outer, len(mesh.index("cell"))) < 0
    for own, is_outer in zip(faces, outer, strict=True):
        nodes, owners = own.nodes[is_outer], own.owners[is_outer]
        nodes[is_inverted[owners]] = nodes[is_inverted[owners]][:, own.turned]
        yield own._replace(nodes=nodes, owners=owners)


def _corners(block: CellBlock) -> tuple[Ints, Ints]:
    """Of shells: their corners end to end, and how many each has."""
    if block.offsets is None:
        count = CELL_TYPES[block.type].corners
        return block.nodes[:, :count].ravel(), np.full(len(block), count)
    counts = block.node_counts() // (2 if block.type == POLYGON2 else 1)
    return block.nodes[ranges(block.offsets, counts)], counts


def _fans(links: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Polygons as triangles around their first corners, and the polygon of each."""
    fans = np.maximum(counts - 2, 0)
    firsts, ranks = np.repeat(starts_of(counts), fans), places_within(fans)
    triangles = links[np.column_stack([firsts, firsts + ranks + 1, firsts + ranks + 2])]
    return triangles, np.repeat(np.arange(len(counts)), fans)


def outer_faces(mesh: Mesh) -> tuple[Ints, Ints]:
    """For drawing: four corners and the cell's row, for each shell and outer face.

    A triangle repeats its last corner, and a polygon is cut into triangles.
    """
    parts = []
    for block, first in mesh.blocks():
        if dimension_of(block.type) == 2 and len(block):
            parts.append((*_corners(block), first + np.arange(len(block))))
    for own in _outer(mesh):
        counts = np.full(len(own.nodes), own.corners)
        parts.append((own.nodes[:, : own.corners].ravel(), counts, own.owners))
    corners, owners = [np.empty((0, 4), np.int64)], [np.empty(0, np.int64)]
    for links, counts, rows in parts:
        if (counts == 4).all():
            corners.append(links.reshape(-1, 4))
            owners.append(rows)
        else:
            triangles, which = _fans(links, counts)
            corners.append(triangles[:, [0, 1, 2, 2]])
            owners.append(rows[which])
    return joined(corners), joined(owners)


def _with_cells(result: Result, blocks: list[CellBlock], owners: list[Ints]) -> Result:
    """The result on other cells, each of which has the groups and the values of its owner."""
    old = result.mesh
    assert old is not None
    mesh = old.replace(cells=blocks, cell_names=None)
    labels, owner_labels = mesh.cell_labels, old.cell_labels[joined(owners)]
    groups = old.cell_groups.items()
    mesh.cell_groups = {name: labels[np.isin(owner_labels, members)] for name, members in groups}

    def moved(field: Field) -> Field:
        if field.kind != "cell":
            return field.replace(mesh=mesh)
        if field.location in AT_POINTS:
            field = cell_means(field)
        rows = LabelIndex(field.labels).rows(owner_labels)
        return field.take(rows[rows >= 0]).replace(labels=labels[rows >= 0], mesh=mesh)

    steps = []
    for step in result.steps:
        entries = step.with_each_field(moved).fields.entries()
        for name, entry in entries.items():
            if entry.location in AT_POINTS:
                read = partial(borrowed, entry)
                entries[name] = StoredField("ELEM", entry.components, read, entry.stated_units())
        steps.append(step.with_fields(entries))
    return result.replace(mesh=mesh, steps=steps, model=None)


def _new_blocks(
    mesh: Mesh, parts: list[tuple[str, Ints, Ints]]
) -> tuple[list[CellBlock], list[Ints]]:
    """From types, nodes and owners: a block a type and size, labelled after the mesh's cells."""
    alike: dict[tuple[str, int], list[tuple[Ints, Ints]]] = {}
    for type, nodes, owners in parts:
        if len(nodes):
            alike.setdefault((type, nodes.shape[1]), []).append((nodes, owners))
    blocks, every, last = [], [], int(mesh.cell_labels.max(initial=0))
    for (type, _), own in alike.items():
        nodes = joined([nodes for nodes, _ in own])
        blocks.append(CellBlock(type, np.arange(last + 1, last + 1 + len(nodes)), nodes))
        every.append(joined([owners for _, owners in own]))
        last += len(nodes)
    return blocks, every


def with_skin(result: Result) -> Result:
    """The result on the outer faces of its solids, and on its shells that are not such faces.

    A face has the groups and the values of its solid; values at a cell's points become their mean.
    """
    mesh = result.mesh
    assert mesh is not None
    outer = list(_outer(mesh))
    blocks, owners = _new_blocks(mesh, [(own.type, own.nodes, own.owners) for own in outer])
    on_solids = np.zeros(len(mesh.points), bool)
    for block in mesh.cells:
        if dimension_of(block.type) == 3:
            on_solids[block.nodes] = True
    for block, first in mesh.blocks():
        if dimension_of(block.type) == 2 and len(block):
            links, counts = _corners(block)
            apart = np.flatnonzero(~np.logical_and.reduceat(on_solids[links], starts_of(counts)))
            if len(apart):
                blocks.append(block.take(apart))
                owners.append(first + apart)
    return _with_cells(result, blocks, owners)


def as_triangles(result: Result, types: Container[str]) -> Result:
    """The result with the shells of these types cut into triangles, by their corners."""
    mesh = result.mesh
    assert mesh is not None
    blocks, owners, parts = [], [], []
    for block, first in mesh.blocks():
        if block.type in types:
            triangles, which = _fans(*_corners(block))
            parts.append(("TRIA3", triangles, first + which))
        else:
            blocks.append(block)
            owners.append(first + np.arange(len(block)))
    new, of_the_new = _new_blocks(mesh, parts)
    return _with_cells(result, blocks + new, owners + of_the_new)
