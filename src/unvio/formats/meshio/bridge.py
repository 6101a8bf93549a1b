"""meshio's meshes. Groups are its sets, and fields its data, named as in a VTU file."""

from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from unvio.arrays import Array, joined
from unvio.errors import counted, listed, warn
from unvio.extras import require
from unvio.files.grids.export import grid_of
from unvio.files.grids.grid import SHAPELESS, VTK_TYPES, Column, Grid
from unvio.files.grids.importer import Importer
from unvio.files.losses import keep_cells, need_mesh, on_kept_cells
from unvio.model import CellBlock, Result
from unvio.model.labels import KINDS

_NAMES = {vtk.code: vtk.meshio for vtk in VTK_TYPES.values() if vtk.meshio}
_CODES = {name: code for code, name in _NAMES.items()}


def library() -> Any:
    """The module meshio."""
    meshio = require("meshio", "meshio")
    # meshio 5.3 knows these types everywhere but in the table that its CellBlock consults, and
    # offers no way to add them.
    dimensions = require("meshio._mesh", "meshio").topological_dimension
    for name, dimension in ("wedge15", 3), ("pyramid13", 3), ("triangle7", 2):
        dimensions.setdefault(name, dimension)
    return meshio


def _is_known(block: CellBlock) -> bool:
    return bool(VTK_TYPES.get(block.type, SHAPELESS).meshio)


def _with_known_cells(result: Result) -> Result:
    whole = need_mesh(result, "meshio")
    mesh = keep_cells(whole, _is_known, "meshio")
    cut = partial(on_kept_cells, mesh=whole, kept=mesh)
    return result.replace(mesh=mesh, steps=[step.with_each_field(cut) for step in result.steps])


def _runs(grid: Grid) -> list[slice]:
    """The cells in runs of one type."""
    bounds = [0, *(np.flatnonzero(np.diff(grid.types)) + 1).tolist(), len(grid.types)]
    return [slice(first, stop) for first, stop in pairwise(bounds) if stop > first]


def export(result: Result) -> Any:
    """A result of one step or none as a meshio.Mesh."""
    meshio, grid = library(), grid_of(_with_known_cells(result), "meshio")
    runs, starts = _runs(grid), np.append(0, grid.ends)
    cells = []
    for run in runs:
        links = grid.connectivity[starts[run.start] : starts[run.stop]].astype(np.int64)
        cells.append((_NAMES[grid.types[run.start]], links.reshape(run.stop - run.start, -1)))
    data, masks = {}, {}
    for kind in KINDS:
        data[kind] = {name: column.flat_copy() for name, column in grid.data[kind].items()}
        groups = grid.notes.get(f"{kind}_groups", {})
        masks[kind] = {name: data[kind].pop(array) for name, array in groups.items()}
    return meshio.Mesh(
        np.array(grid.points),
        cells,
        point_data=data["node"],
        cell_data={name: [values[run] for run in runs] for name, values in data["cell"].items()},
        point_sets={name: np.flatnonzero(mask) for name, mask in masks["node"].items()},
        cell_sets={
            name: [np.flatnonzero(mask[run]) for run in runs]
            for name, mask in masks["cell"].items()
        },
        info={"unvio": grid.notes},
    )


def _mask(rows: Any, size: int) -> Array:
    mask = np.zeros(size, np.uint8)
    if rows is not None:
        mask[np.asarray(rows, np.int64)] = 1
    return mask


def _cell_masks(mesh: Any, kept: list[int], arrays: dict[str, Array]) -> dict[str, Array]:
    masks = {}
    for name, parts in mesh.cell_sets.items():
        if not name.startswith("gmsh:"):
            masks[name] = joined([_mask(parts[at], len(mesh.cells[at])) for at in kept])
    if "gmsh:physical" in arrays:  # Gmsh's older files name their groups apart from the cells
        blocks = [mesh.cells[at] for at in kept]
        dimensions = np.repeat([block.dim for block in blocks], [len(block) for block in blocks])
        for name, (tag, dimension) in mesh.field_data.items():
            masks.setdefault(name, (arrays["gmsh:physical"] == tag) & (dimensions == dimension))
    return masks


def _bare_grid(points: Any, blocks: list[Any]) -> Grid:
    sizes = [len(block) for block in blocks]
    links = joined([np.asarray(block.data).ravel() for block in blocks])
    ends = np.cumsum(np.repeat([block.data.shape[1] for block in blocks], sizes), dtype=np.int64)
    types = np.repeat(np.array([_CODES[block.type] for block in blocks], np.uint8), sizes)
    return Grid(np.array(points), links, ends, types, {})


def imported(mesh: Any) -> Result:
    """A meshio.Mesh as a result of one step, or of none if it has no data."""
    if lost := [block for block in mesh.cells if block.type not in _CODES]:
        what = listed(f"{len(block)} {block.type}" for block in lost)
        warn(f"{counted(sum(map(len, lost)), 'cell')} left out, as unvio lacks their type: {what}")
    kept = [at for at, block in enumerate(mesh.cells) if block.type in _CODES]
    grid = _bare_grid(mesh.points, [mesh.cells[at] for at in kept])
    if isinstance(mesh.info, dict):
        grid.notes = dict(mesh.info.get("unvio", {}))
    cell_arrays = {
        name: joined([np.asarray(parts[at]) for at in kept])
        for name, parts in mesh.cell_data.items()
    }
    arrays = {"node": mesh.point_data, "cell": cell_arrays}
    masks = {
        "node": {name: _mask(rows, len(mesh.points)) for name, rows in mesh.point_sets.items()},
        "cell": _cell_masks(mesh, kept, cell_arrays),
    }
    for kind in KINDS:
        data = {name: Column(np.array(values)) for name, values in arrays[kind].items()}
        # A NUL keeps a group's array apart from any of the same name.
        grid.notes[f"{kind}_groups"] = {name: f"\0{name}" for name in masks[kind]}
        data |= {f"\0{name}": Column(mask) for name, mask in masks[kind].items()}
        labels = data.get(f"{kind}_label")
        if labels and not grid.notes.get("split") and _has_repeats(labels.values):
            data[f"{kind}_label_"] = data.pop(f"{kind}_label")
        grid.data[kind] = data
    return Importer(grid).result().load()


def _has_repeats(values: Array) -> bool:
    return len(np.unique(values)) < len(values)
