"""From a mesh and a step to a grid."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from unvio.arrays import Array, Ints, joined, narrowest, ranges, starts_of
from unvio.files.grids.grid import NODE_ORDERS, NOTES_VERSION, SHAPELESS, VTK_TYPES, Column, Grid
from unvio.files.losses import group_rows, mesh_fields, need_mesh, report_losses
from unvio.files.notes import HELD_IN_NOTES, mesh_notes, step_notes
from unvio.files.text import one_line, unused
from unvio.model import CellBlock, Field, Mesh, Result, Step
from unvio.model.quantities import find_bundles, numbered
from unvio.operations.axes import GlobalAxes
from unvio.operations.geometry import trace_segments
from unvio.operations.placing import in_node_order, locate
from unvio.operations.shaping import cell_means, columns_or_zeros, sub_points_as_components

HOLDS = ("field", "property number", *HELD_IN_NOTES)
_TENSOR = (0, 1, 2, 3, 5, 4)  # VTK has XX YY ZZ XY YZ XZ


def _stand_ins(mesh: Mesh) -> list[CellBlock]:
    """ParaView shows nothing of a mesh without cells, so its lines and nodes are drawn."""
    lines = CellBlock("SEG2", None, trace_segments(mesh))
    return [lines, CellBlock("POI1", None, np.arange(len(mesh.points))[:, None])]


def has_node_values(steps: list[Step]) -> bool:
    return any(e.location == "ELNO" for step in steps for e in step.fields.entries().values())


def grid_of(result: Result, library: str) -> Grid:
    """A result of one step or none."""
    mesh = need_mesh(result, library)
    report_losses(result, library, HOLDS)
    steps = result.steps
    return Exporter(result, mesh, has_node_values(steps)).step(steps[0] if steps else None)


class Exporter:
    """Maps a mesh once, and then any of its steps.

    With `split`, every cell has points of its own, so that each keeps its values at its nodes.
    """

    def __init__(self, result: Result, mesh: Mesh, split: bool = False) -> None:
        self.mesh, self.turn = mesh, GlobalAxes(mesh)
        self.index = {kind: mesh.index(kind) for kind in ("node", "cell")}
        drawn = not len(self.index["cell"].labels)
        blocks = _stand_ins(mesh) if drawn else mesh.cells
        sizes = [len(block) for block in blocks]
        self.widths = np.repeat([block.nodes.shape[1] for block in blocks], sizes)
        codes = [VTK_TYPES.get(block.type, SHAPELESS).code for block in blocks]
        orders = (list(NODE_ORDERS.get(block.type, ())) or slice(None) for block in blocks)
        links = joined([b.nodes[:, o].ravel() for b, o in zip(blocks, orders, strict=True)])
        self.nodes: Ints | slice = slice(None)  # of each point
        if split and not drawn:
            loose = np.flatnonzero(np.bincount(links, minlength=len(mesh.points)) == 0)
            self.nodes, links = np.concatenate([links, loose]), np.arange(len(links))
        notes: dict[str, Any] = {
            "version": NOTES_VERSION,
            "drawn": drawn,
            **mesh_notes(result, mesh),
        }
        notes["split"] = split and not drawn
        notes["shapes"] = [
            [c, b.nodes.shape[1], b.type] for c, b in zip(codes, blocks, strict=True)
        ]
        ends, types = np.cumsum(self.widths), np.repeat(np.array(codes, np.uint8), sizes)
        self.grid = Grid(
            mesh.points[self.nodes], narrowest(links), narrowest(ends), types, {}, notes
        )
        self.grid.data = {"node": self._mesh_data("node"), "cell": {}}
        if not drawn:
            self.grid.data["cell"] = self._mesh_data("cell")

    def _mesh_data(self, kind: str) -> dict[str, Column]:
        labels, blocks = self.index[kind].labels, self.mesh.cells
        data = {f"{kind}_label": narrowest(labels)}
        for name in ("descriptors", "physical", "material", "color") * (kind == "cell"):
            if all(getattr(block, name) is not None for block in blocks):
                data[name] = narrowest(joined([getattr(block, name) for block in blocks]), np.uint8)
        arrays = self.grid.notes[f"{kind}_groups"] = {}
        for name, rows in group_rows(self.mesh, kind).items():
            arrays[name] = unused(one_line(name) or "_", data)
            data[arrays[name]] = np.zeros(len(labels), np.uint8)
            data[arrays[name]][rows] = 1
        at = self.nodes if kind == "node" else slice(None)
        return {name: Column(values[at]) for name, values in data.items()}

    def step(self, step: Step | None) -> Grid:
        """The mesh's arrays come first, and are the same objects in every step."""
        if step is None:
            return self.grid
        data = {kind: dict(columns) for kind, columns in self.grid.data.items()}
        fields = [self._add(field, data) for field in mesh_fields(step, "VTK")]
        notes = self.grid.notes | {"step": step_notes(step), "fields": fields}
        return replace(self.grid, data=data, notes=notes)

    def _add(self, field: Field, data: dict[str, dict[str, Column]]) -> dict[str, Any]:
        field, rows = locate(self.turn(field), self.index[field.kind])
        note = {name: getattr(field, name) for name in ("name", "quantity", "location")}
        note |= {name: getattr(field, name) for name in ("components", "sub_points", "variables")}
        into = data["node" if field.location in ("NOEU", "ELNO") else "cell"]
        if not self.grid.notes["drawn"] or field.kind == "node":
            flat = sub_points_as_components(in_node_order(field, self.mesh, NODE_ORDERS))
            if field.location == "ELGA":
                note["mean"] = self._store(cell_means(field), rows, into)
                flat = _points_as_components(flat)
            note["stored"] = self._store(flat, rows, into)
        return note

    def _store(self, field: Field, rows: Ints | None, into: dict[str, Column]) -> dict[str, Any]:
        """Returns the arrays' names, each with the field's columns that it holds."""
        size, at = len(self.index[field.kind].labels), self.nodes
        if field.location == "ELNO":
            cells = slice(None) if rows is None else rows
            rows, size = ranges(starts_of(self.widths)[cells], field.counts), len(self.grid.points)
        if field.location != "NOEU":
            at = slice(None)
        kind, present = field.values.dtype.kind, field.present
        values = columns_or_zeros(field, field.components)
        if rows is not None:
            present = _spread(field.mask(), rows, size, False)
            values = _spread(values, rows, size, {"i": 0, "f": np.nan}.get(kind, np.nan * (1 + 1j)))
        stored: dict[str, Any] = {"width": len(field.components), "arrays": []}
        for name, columns, components, bundled in _arrays(field):
            table = _columns(values, columns)[at]
            if field.present is not None and not bundled and kind != "i" and present is not None:
                table = np.where(present[:, columns][at], table, np.nan * table.dtype.type(1))
            parts = {"_real": table.real, "_imag": table.imag} if kind == "c" else {"": table}
            names = []
            for suffix, part in parts.items():
                names.append(unused(one_line(name) + suffix, into))
                into[names[-1]] = Column(part, components)
            stored["arrays"].append([names, columns])
        if present is not None and not present.all():
            stored["present"] = unused(f"{one_line(field.name)}_present", into)
            into[stored["present"]] = Column(present[at].view(np.uint8), field.components)
        return stored


def _spread(values: Array, rows: Ints, size: int, fill: Any) -> Array:
    table = np.full((size, values.shape[1]), fill, values.dtype)
    table[rows] = values
    return table


def _columns(values: Array, columns: list[int]) -> Array:
    """Column -1 is zeros."""
    if columns == list(range(columns[0], columns[0] + len(columns))) and columns[0] >= 0:
        return values[:, columns[0] : columns[-1] + 1]
    table = values.take(columns, axis=1)
    table[:, [at for at, column in enumerate(columns) if column < 0]] = 0
    return table


def _arrays(field: Field) -> Iterator[tuple[str, list[int], tuple[str, ...], bool]]:
    """Each array's name, columns and components, and whether it is a vector or a tensor."""
    bundles = find_bundles(field.components)
    if not bundles and field.components:
        yield field.name, list(range(len(field.components))), field.components, False
    for rank, bundle in enumerate(bundles):
        order = _TENSOR if len(bundle.columns) == 6 else range(3)
        name = f"{field.name}_{bundle.prefix}" if rank else field.name
        names = tuple(bundle.components[at] for at in order)
        yield name, [bundle.columns[at] for at in order], names, True
    taken = {column for bundle in bundles for column in bundle.columns}
    for column, name in enumerate(field.components):
        if bundles and column not in taken:
            yield f"{field.name}_{name}", [column], (name,), False


def _points_as_components(field: Field) -> Field:
    """A row a cell, with the values of all its Gauss points."""
    counts = field.counts
    exists = np.arange(counts.max(initial=1)) < counts[:, None]
    values = np.zeros((*exists.shape, len(field.components)), field.values.dtype)
    present = np.zeros(values.shape, bool)
    values[exists], present[exists] = field.values, field.mask()
    names = tuple(c + p for p in numbered("_P", exists.shape[1]) for c in field.components)
    return field.replace(
        name=f"{field.name}_points",
        location="ELEM",
        components=names,
        values=values.reshape(-1, len(names)),
        present=present.reshape(-1, len(names)),
        offsets=None,
    )
