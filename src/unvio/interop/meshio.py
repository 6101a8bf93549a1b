"""meshio's meshes, and through them its formats. Groups are its sets, and fields its data."""

import contextlib
import io
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from unvio import formats
from unvio._arrays import Array, joined
from unvio._extras import require
from unvio.errors import FormatError, UnvioError, UsageError, counted, listed, warn
from unvio.formats.losses import first_step, keep_cells, need_mesh, on_kept_cells
from unvio.formats.outputs import Target
from unvio.formats.vtk.grid import SHAPELESS, VTK_TYPES, Column, Grid
from unvio.formats.vtk.importer import Importer
from unvio.interop.common import grid_of
from unvio.model import Mesh, Result
from unvio.model.result import as_result
from unvio.model.step import derived
from unvio.records.source import Source

_NAMES = {vtk.code: vtk.meshio for vtk in VTK_TYPES.values() if vtk.meshio}
_CODES = {name: code for code, name in _NAMES.items()}


def _library() -> Any:
    meshio = require("meshio", "meshio")
    # meshio 5.3 knows these types everywhere but in the table that its CellBlock consults.
    for name, dimension in ("wedge15", 3), ("pyramid13", 3), ("triangle7", 2):
        meshio._mesh.topological_dimension.setdefault(name, dimension)
    return meshio


def _with_known_cells(result: Result) -> Result:
    whole = need_mesh(result, "meshio")
    mesh = keep_cells(
        whole, lambda block: bool(VTK_TYPES.get(block.type, SHAPELESS).meshio), "meshio"
    )
    steps = [
        step._with(
            {
                n: derived(e, lambda f: on_kept_cells(f, whole, mesh))
                for n, e in step.fields._entries.items()
            }
        )
        for step in result.steps
    ]
    return result._with(mesh=mesh, steps=steps)


def to_meshio(item: Any, **selection: Any) -> Any:
    """A mesh, a field, a step, or a result's step (order=, time=, ...) as a meshio.Mesh."""
    meshio, grid = _library(), grid_of(_with_known_cells(as_result(item)), "meshio", selection)
    bounds = [0, *(np.flatnonzero(np.diff(grid.types)) + 1).tolist(), len(grid.types)]
    spans = [slice(a, b) for a, b in pairwise(bounds) if b > a]
    starts = np.append(0, grid.ends)
    cells = [
        (
            _NAMES[grid.types[s.start]],
            grid.connectivity[starts[s.start] : starts[s.stop]]
            .reshape(s.stop - s.start, -1)
            .astype(np.int64),
        )
        for s in spans
    ]
    data = {
        kind: {
            name: np.array(v[:, 0] if v.shape[1:] == (1,) else v)
            for name, (v, _) in columns.items()
        }
        for kind, columns in grid.data.items()
    }
    sets = {
        kind: {
            name: data[kind].pop(array)
            for name, array in grid.notes.get(f"{kind}_groups", {}).items()
        }
        for kind in data
    }
    return meshio.Mesh(
        np.array(grid.points),
        cells,
        point_data=data["node"],
        cell_data={name: [values[s] for s in spans] for name, values in data["cell"].items()},
        point_sets={name: np.flatnonzero(mask) for name, mask in sets["node"].items()},
        cell_sets={
            name: [np.flatnonzero(mask[s]) for s in spans] for name, mask in sets["cell"].items()
        },
        info={"unvio": grid.notes},
    )


def _mask(rows: Any, size: int) -> Array:
    mask = np.zeros(size, np.uint8)
    mask[np.asarray([] if rows is None else rows, np.int64)] = 1
    return mask


def from_meshio(mesh: Any) -> Result:
    """A meshio.Mesh as a result of one step, or of none if it has no data."""
    kept = [at for at, block in enumerate(mesh.cells) if block.type in _CODES]
    if lost := [block for block in mesh.cells if block.type not in _CODES]:
        what = listed(f"{len(block)} {block.type}" for block in lost)
        warn(f"{counted(sum(map(len, lost)), 'cell')} left out, as unvio lacks their type: {what}")
    blocks = [mesh.cells[at] for at in kept]
    sizes = [len(block) for block in blocks]
    links = joined([np.asarray(block.data).ravel() for block in blocks])
    ends = np.cumsum(np.repeat([block.data.shape[1] for block in blocks], sizes), dtype=np.int64)
    types = np.repeat(np.array([_CODES[block.type] for block in blocks], np.uint8), sizes)
    cell_data = {
        name: joined([np.asarray(parts[at]) for at in kept])
        for name, parts in mesh.cell_data.items()
    }
    arrays = {"node": mesh.point_data, "cell": cell_data}
    data = {
        kind: {name: Column(np.array(v)) for name, v in own.items()} for kind, own in arrays.items()
    }
    notes = dict(mesh.info.get("unvio", {})) if isinstance(mesh.info, dict) else {}
    cell_sets = {n: parts for n, parts in mesh.cell_sets.items() if not n.startswith("gmsh:")}
    masks = {
        "node": {name: _mask(rows, len(mesh.points)) for name, rows in mesh.point_sets.items()},
        "cell": {
            n: joined([_mask(p[at], len(mesh.cells[at])) for at in kept])
            for n, p in cell_sets.items()
        },
    }
    if "gmsh:physical" in cell_data:  # Gmsh's older files name their groups apart from the cells
        dimensions = np.repeat([block.dim for block in blocks], sizes)
        for name, (tag, dimension) in mesh.field_data.items():
            masks["cell"].setdefault(
                name, (cell_data["gmsh:physical"] == tag) & (dimensions == dimension)
            )
    for kind, own in masks.items():
        notes[f"{kind}_groups"] = {name: f"\0{name}" for name in own}
        data[kind] |= {f"\0{name}": Column(mask) for name, mask in own.items()}
    for kind, labels in ((kind, data[kind].get(f"{kind}_label")) for kind in ("node", "cell")):
        if labels and not notes.get("split") and len(np.unique(labels.values)) < len(labels.values):
            data[kind][f"{kind}_label_"] = data[kind].pop(f"{kind}_label")
    return Importer(Grid(np.array(mesh.points), links, ends, types, data, notes)).result().load()


def register_meshio() -> None:
    """Let meshio.read and meshio.write take .unv and .uff files. Reading gives the first step."""

    def read_unv(path: Any) -> Any:
        return to_meshio(first_step(formats.read(path, format="unv"), "meshio"))

    def write_unv(path: Any, mesh: Any, **options: Any) -> None:
        formats.write(path, from_meshio(mesh), "unv", **options)

    meshio = _library()
    if "unv" not in meshio.extension_to_filetypes.get(".unv", ()):
        meshio.register_format("unv", [".unv", ".uff"], read_unv, {"unv": write_unv})


def _without_node_values(result: Result) -> Result:
    """Values at the nodes of cells would part the cells, and a solver needs them joined."""
    steps = []
    for step in result.steps:
        kept = {n: entry for n, entry in step.fields._entries.items() if entry.location != "ELNO"}
        if lost := [name for name in step.fields if name not in kept]:
            warn(f"{counted(len(lost), 'field')} at the nodes of cells left out: {listed(lost)}")
        steps.append(step._with(kept))
    return result._with(steps=steps)


@contextlib.contextmanager
def _guarded(error: Any) -> Iterator[None]:
    """meshio prints, raises anything, and may exit."""
    said = io.StringIO()
    try:
        with contextlib.redirect_stderr(said), contextlib.redirect_stdout(said):
            yield
    except (Exception, SystemExit) as raised:
        if isinstance(raised, UnvioError | Warning | OSError):
            raise
        raise error(" ".join(f"{said.getvalue()} {raised!r}".split())) from None


def read(source: Source, mesh: Mesh | None, salvage: bool) -> Result:
    meshio = _library()
    with _guarded(lambda cause: FormatError(f"meshio cannot read it: {cause}", source.name)):
        found = meshio.read(source.name)
    result = from_meshio(found)
    return result._with(mesh=mesh or result.mesh)


def _tag_for_gmsh(mesh: Any) -> None:
    """Gmsh has one physical number a cell, so a cell goes in the last group that has it."""
    tags = [np.zeros(len(block), np.int32) for block in mesh.cells]
    for tag, (name, parts) in enumerate(mesh.cell_sets.items(), 1):
        for block, own, rows in zip(mesh.cells, tags, parts, strict=True):
            own[rows] = tag
            if len(rows):
                mesh.field_data[name] = np.array([tag, block.dim])
    mesh.cell_data |= {"gmsh:physical": tags, "gmsh:geometrical": [own + 1 for own in tags]}
    for data in mesh.point_data, mesh.cell_data:
        for name, values in list(data.items()):
            if np.shape(values[0] if isinstance(values, list) else values)[1:] not in (
                (),
                (3,),
                (9,),
            ):
                del data[name]


def _contents(mesh: Any) -> dict[str, Any]:
    """What a file could lose, each with a figure that tells if it has."""
    found: dict[str, Any] = {}
    for block in mesh.cells:
        found[f"{block.type} cells"] = found.get(f"{block.type} cells", 0) + len(block)
    result = from_meshio(mesh)
    assert result.mesh is not None
    for kind in "node", "cell":
        found |= {
            f"{kind} group {n}": len(g) for n, g in result.mesh.groups(kind).items() if len(g)
        }
    return found | {f"array {name}": 1 for name in (*mesh.point_data, *mesh.cell_data)}


def write(target: Target, result: Result) -> None:
    """meshio's writers drop things in silence, so the file is read back to see what it holds."""
    import tempfile

    meshio, format = _library(), target.format.partition(":")[2]
    if target.path is None:
        raise UsageError("meshio's formats are written to a plain path")
    # meshio takes .msh for ANSYS, and its writer for Gmsh 4 needs entities that a mesh lacks.
    format = format or {".msh": "gmsh22"}.get(target.path.suffix.lower(), "")
    mesh = to_meshio(_without_node_values(first_step(result, "a meshio format")))
    wanted, mesh.info = _contents(mesh), None
    with tempfile.TemporaryDirectory(prefix=".unvio", dir=target.temporary.parent) as folder:
        path = Path(folder, target.path.name)
        with _guarded(lambda cause: UsageError(f"meshio cannot write {target.path}: {cause}")):
            if format.startswith("gmsh"):
                _tag_for_gmsh(mesh)
            meshio.write(path, mesh, format or None)
        try:
            with _guarded(UsageError):
                held = _contents(
                    meshio.read(path, "gmsh" if format.startswith("gmsh") else format or None)
                )
        except UsageError:
            warn(
                f"meshio cannot read {target.path} back, so what it holds of {len(wanted)} items "
                "is unknown"
            )
            held = wanted
        if lost := [what for what, figure in wanted.items() if held.get(what) != figure]:
            warn(
                f"{counted(len(lost), 'item')} left out or cut, as {target.path.suffix} cannot "
                f"hold them: {listed(lost)}"
            )
        for made in Path(folder).iterdir():  # XDMF, for one, keeps its arrays in a second file
            made.replace(target.temporary if made == path else target.path.with_name(made.name))
