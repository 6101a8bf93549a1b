"""Files through meshio, whose writers drop things in silence: each is read back and compared."""

import contextlib
import io
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from unvio.errors import FormatError, UnvioError, UsageError, counted, listed, warn
from unvio.files.losses import first_step
from unvio.files.outputs import Target
from unvio.formats.meshio import bridge
from unvio.model import Mesh, Result
from unvio.model.labels import KINDS
from unvio.records.source import Source

_GMSH_SHAPES = ((), (3,), (9,))  # scalars, vectors and tensors


@contextlib.contextmanager
def _guarded(error: Callable[[str], UnvioError]) -> Iterator[None]:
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
    meshio = bridge.library()
    with _guarded(lambda cause: FormatError(f"meshio cannot read it: {cause}", source.name)):
        found = meshio.read(source.name)
    result = bridge.imported(found)
    return result.replace(mesh=mesh or result.mesh)


def _without_node_values(result: Result) -> Result:
    """Values at the nodes of cells would part the cells, and a solver needs them joined."""
    steps = []
    for step in result.steps:
        entries = step.fields.entries()
        kept = {name: entry for name, entry in entries.items() if entry.location != "ELNO"}
        if lost := [name for name in entries if name not in kept]:
            warn(f"{counted(len(lost), 'field')} at the nodes of cells left out: {listed(lost)}")
        steps.append(step.with_fields(kept))
    return result.replace(steps=steps)


def _tag_for_gmsh(mesh: Any) -> None:
    """Gmsh has one physical number a cell, so a cell goes in the last group that has it."""
    tags = [np.zeros(len(block), np.int32) for block in mesh.cells]
    for tag, (name, parts) in enumerate(mesh.cell_sets.items(), 1):
        for block, own, rows in zip(mesh.cells, tags, parts, strict=True):
            own[rows] = tag
            if len(rows):
                mesh.field_data[name] = np.array([tag, block.dim])
    mesh.cell_data |= {"gmsh:physical": tags, "gmsh:geometrical": [own + 1 for own in tags]}
    for name, values in list(mesh.point_data.items()):
        if values.shape[1:] not in _GMSH_SHAPES:
            del mesh.point_data[name]
    for name, parts in list(mesh.cell_data.items()):
        if parts[0].shape[1:] not in _GMSH_SHAPES:
            del mesh.cell_data[name]


def _contents(mesh: Any) -> dict[str, int]:
    """What a file could lose, each with a figure that tells if it has."""
    found = Counter[str]()
    for block in mesh.cells:
        found[f"{block.type} cells"] += len(block)
    own = bridge.imported(mesh).mesh
    assert own is not None
    for kind in KINDS:
        for name, members in own.groups(kind).items():
            if len(members):
                found[f"{kind} group {name}"] = len(members)
    for name in (*mesh.point_data, *mesh.cell_data):
        found[f"array {name}"] = 1
    return found


def _report_losses(path: Path, format: str, wanted: dict[str, int], shown_as: Path) -> None:
    reader = "gmsh" if format.startswith("gmsh") else format
    try:
        with _guarded(UsageError):
            held = _contents(bridge.library().read(path, reader or None))
    except UsageError:
        items = counted(len(wanted), "item")
        warn(f"meshio cannot read {shown_as} back, so what it holds of {items} is unknown")
        return
    if lost := [what for what, figure in wanted.items() if held.get(what) != figure]:
        items = counted(len(lost), "item")
        warn(f"{items} left out or cut, as {path.suffix} cannot hold them: {listed(lost)}")


def write(target: Target, result: Result) -> None:
    meshio = bridge.library()
    if target.path is None:
        raise UsageError("meshio's formats are written to a plain path")
    _, _, format = target.format.partition(":")
    if not format and target.path.suffix.lower() == ".msh":
        # meshio takes .msh for ANSYS, and its writer for Gmsh 4 needs entities that a mesh lacks.
        format = "gmsh22"
    mesh = bridge.export(_without_node_values(first_step(result, "a meshio format")))
    wanted = _contents(mesh)
    mesh.info = None
    with tempfile.TemporaryDirectory(prefix=".unvio", dir=target.temporary.parent) as folder:
        path = Path(folder, target.path.name)
        with _guarded(lambda cause: UsageError(f"meshio cannot write {target.path}: {cause}")):
            if format.startswith("gmsh"):
                _tag_for_gmsh(mesh)
            meshio.write(path, mesh, format or None)
        _report_losses(path, format, wanted, target.path)
        for made in Path(folder).iterdir():  # XDMF, for one, keeps its arrays in a second file
            made.replace(target.temporary if made == path else target.path.with_name(made.name))
