"""From a grid to a mesh and a step. Arrays that the grid's notes do not name become fields."""

from functools import cached_property, partial
from typing import Any

import numpy as np

from unvio.arrays import Array, Ints, Mask, classes, joined, ranges, starts_of
from unvio.errors import UsageError, counted, listed, warn
from unvio.files.grids.grid import NODE_ORDERS, NOTES_VERSION, POLYGON, VTK_TYPES, Column, Grid
from unvio.files.notes import apply_mesh_notes, noted_step
from unvio.files.text import unused
from unvio.model import CellBlock, Field, Mesh, Result, Step
from unvio.model.cell_types import CELL_TYPES, inverse
from unvio.model.quantities import AXES, MOTION, numbered, symbolic_name
from unvio.model.stored import StoredField
from unvio.operations.placing import reordered

_TYPES = {
    (vtk.code, CELL_TYPES[name].nodes): name
    for name, vtk in VTK_TYPES.items()
    if vtk.code != POLYGON
}
# Polygons, pixels and voxels that are one of the types above.
_ALIASES = {
    (POLYGON, 3): ("TRIA3", (0, 1, 2)),
    (POLYGON, 4): ("QUAD4", (0, 1, 2, 3)),
    (8, 4): ("QUAD4", (0, 1, 3, 2)),
    (11, 8): ("HEXA8", (0, 1, 3, 2, 4, 5, 7, 6)),
}
_PROPERTIES = ("descriptors", "physical", "material", "color")


def _table(column: Column) -> Array:
    values = np.asarray(column.values)
    return values.reshape(len(values), int(np.prod(values.shape[1:])))


class Importer:
    def __init__(self, grid: Grid, mesh: Mesh | None = None) -> None:
        self.grid, self.notes, self._given = grid, grid.notes, mesh
        if self.notes.get("version", 1) > NOTES_VERSION:
            raise UsageError("it was written by a later unvio; upgrade to read it")
        self.drawn = bool(self.notes.get("drawn"))

    def _labels(self, kind: str) -> Ints:
        """Of each point or cell."""
        if column := self.grid.data[kind].get(f"{kind}_label"):
            return np.asarray(column.values).astype(np.int64).ravel()
        return np.arange(1, (self.grid.points if kind == "node" else self.grid.types).shape[0] + 1)

    @cached_property
    def _nodes(self) -> tuple[Ints | slice, Ints | None]:
        """The first point of each node and, where cells have their own, the node of each point."""
        if not self.notes.get("split"):
            return slice(None), None
        _, first, node = np.unique(self._labels("node"), return_index=True, return_inverse=True)
        return first, node

    @cached_property
    def _cells(self) -> tuple[Ints, Ints, Ints]:
        links, ends = (
            np.asarray(a).astype(np.int64).ravel() for a in (self.grid.connectivity, self.grid.ends)
        )
        widths = np.diff(ends, prepend=0)
        if widths.min(initial=0) < 0 or widths.sum() > len(links):
            raise UsageError("the offsets of the cells do not fit their connectivity")
        return links, ends - widths, widths

    def _blocks(self) -> list[CellBlock]:
        (links, starts, widths), labels, data = self._cells, self._labels("cell"), self.grid.data
        types = _TYPES | {(code, size): name for code, size, name in self.notes.get("shapes", ())}
        own = {
            n: _table(data["cell"][n])[:, 0]
            for n in _PROPERTIES
            if self.notes and n in data["cell"]
        }
        blocks, lost = [], {}
        for key, which in classes(widths * 256 + np.asarray(self.grid.types).ravel()):
            width, code = divmod(key, 256)
            name, order = _ALIASES.get((code, width), (types.get((code, width), ""), ()))
            if not name:
                lost[code] = len(labels[which])
                continue
            order = order or inverse(NODE_ORDERS.get(name, tuple(range(width))))
            nodes = links[starts[which][:, None] + order]
            nodes = nodes if self._nodes[1] is None else self._nodes[1][nodes]
            properties = {n: values[which] for n, values in own.items()}
            blocks.append(CellBlock(name, labels[which], nodes, **properties))
        if lost:
            warn(f"{counted(sum(lost.values()), 'cell')} left out, of VTK types {listed(lost)}")
        return blocks

    def _groups(self, kind: str, blocks: list[CellBlock]) -> dict[str, Ints]:
        at = self._nodes[0] if kind == "node" else slice(None)
        labels, data = self._labels(kind)[at], self.grid.data[kind]
        kept = np.isin(labels, joined([b.labels for b in blocks])) if kind == "cell" else True
        named = self.notes.get(f"{kind}_groups", {}).items()
        return {n: labels[(_table(data[a])[at, 0] != 0) & kept] for n, a in named if a in data}

    @cached_property
    def mesh(self) -> Mesh:
        if self._given is not None:
            return self._given
        first, blocks = self._nodes[0], [] if self.drawn else self._blocks()
        groups = self._groups("node", blocks), {} if self.drawn else self._groups("cell", blocks)
        mesh = Mesh(
            np.asarray(self.grid.points)[first], self._labels("node")[first], blocks, *groups
        )
        apply_mesh_notes(mesh, self.notes)
        return mesh

    def result(self) -> Result:
        step = noted_step(self.notes["step"]) if "step" in self.notes else Step()
        entries, data = step.fields, self.grid.data
        used = {
            kind: {f"{kind}_label", *self.notes.get(f"{kind}_groups", {}).values()} for kind in data
        }
        used["cell"] |= set(_PROPERTIES if self.notes else ())
        for note in self.notes.get("fields", ()):
            kind = "node" if note["location"] in ("NOEU", "ELNO") else "cell"
            if "stored" in note and _names(note["stored"]) <= set(data[kind]):
                used[kind] |= _names(note["stored"]) | _names(note.get("mean", {"arrays": []}))
                load = partial(self._noted, note, kind)
                entries[note["name"]] = StoredField(
                    note["location"], tuple(note["components"]), load
                )
        for kind, location in (("node", "NOEU"), ("cell", "ELEM"))[: 1 if self.drawn else 2]:
            for array in (array for array in data[kind] if array not in used[kind]):
                name, column = unused(array, entries), data[kind][array]
                components = _components(array, column)
                load = partial(self._plain, name, location, components, column)
                entries[name] = StoredField(location, components, load)
        steps = [step] if entries or "step" in self.notes else []
        return Result(self.mesh, self.notes.get("type"), steps, title=self.notes.get("title", ""))

    def _plain(
        self, name: str, location: str, components: tuple[str, ...], column: Column
    ) -> Field:
        kind, at = ("node", self._nodes[0]) if location == "NOEU" else ("cell", slice(None))
        labels, values = self._labels(kind)[at], _table(column)[at]
        field = Field(name, None, location, components, labels, values, mesh=self.mesh)
        return field if kind == "node" else field.select(labels=self.mesh.cell_labels)

    def _stored(self, stored: dict[str, Any], kind: str) -> tuple[Array, Mask]:
        data, columns = self.grid.data[kind], dict[int, Array]()
        for names, at in stored["arrays"]:
            table = _table(data[names[0]])
            if len(names) == 2:
                table = np.stack([table, _table(data[names[1]])], -1).view(np.complex128)[..., 0]
            columns |= dict(zip(at, table.T, strict=True))
        values = np.column_stack([columns[at] for at in range(stored["width"])])
        if "present" not in stored:
            return values, np.ones(values.shape, bool)
        present = _table(data[stored["present"]]) != 0
        return np.where(present, values, 0), present

    def _noted(self, note: dict[str, Any], kind: str) -> Field:
        location, layers, size = note["location"], note["sub_points"], len(note["components"])
        values, present = self._stored(note["stored"], kind)
        labels = self._labels("node" if location == "NOEU" else "cell")
        rows: Ints | slice = self._nodes[0] if location == "NOEU" else slice(None)
        labels, counts = labels[rows], np.ones(len(labels[rows]), np.int64)
        if location == "ELNO":
            links, starts, counts = self._cells
            rows = links[ranges(starts, counts)]
        elif location == "ELGA":
            values, present = (a.reshape(len(labels), -1, size * layers) for a in (values, present))
            places = np.arange(values.shape[1])
            counts = (present.any(axis=2) * places).max(axis=1, initial=0) + 1
            values, present = values[places < counts[:, None]], present[places < counts[:, None]]
        field = Field(
            note["name"], note["quantity"], location, note["components"], labels,
            values[rows].reshape(-1, size), starts_of(counts) * layers, sub_points=layers,
            present=present[rows], variables=note["variables"], mesh=self.mesh,
        )  # fmt: skip
        if field.present is not None:
            field = field.take(np.logical_or.reduceat(field.present.any(axis=1), field.starts()))
        return reordered(field, self.mesh, NODE_ORDERS, {})


def _names(stored: dict[str, Any]) -> set[str]:
    names = {name for names, _ in stored["arrays"] for name in names}
    return names | {stored["present"]} if "present" in stored else names


def _components(name: str, column: Column) -> tuple[str, ...]:
    width = int(np.prod(column.values.shape[1:]))
    if len(set(column.components)) == len(column.components) == width:
        return column.components
    if width == 3:
        return MOTION[:3] if symbolic_name(name) in ("DEPL", "VITE", "ACCE") else AXES
    return (name,) if width == 1 else numbered("X", width)
