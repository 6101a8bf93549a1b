"""All steps as a PVD collection. results.pvd keeps its VTU files in the folder results_vtu."""

import re
import shutil
from functools import partial
from pathlib import Path

import numpy as np

from unvio.arrays import increasing
from unvio.errors import FormatError, UsageError
from unvio.files.grids.export import HOLDS, Exporter, has_node_values
from unvio.files.inputs import open_source
from unvio.files.losses import need_mesh, report_losses
from unvio.files.outputs import Target, scratch_name
from unvio.formats.vtk import vtu
from unvio.model import Field, Mesh, Result, Step
from unvio.model.stored import StoredField
from unvio.records.source import Source

_STEP_FILE = re.compile(r"step_\d+\.vtu")


def _times(steps: list[Step]) -> list[float]:
    """ParaView merges steps of one time, so the first access variable that increases is used."""
    for name in "time", "frequency", "mode", "order":
        values = [getattr(step, name) for step in steps]
        if steps and None not in values and increasing(np.array(values)):
            return [float(value) for value in values]
    return list(range(1, max(len(steps), 1) + 1))


def write(target: Target, result: Result) -> None:
    if target.path is None:
        raise UsageError("a PVD file needs a folder beside it, so it must be a plain path")
    mesh = need_mesh(result, "PVD")
    report_losses(result, "PVD", HOLDS)
    exporter = Exporter(result, mesh, has_node_values(result.steps))
    folder = target.path.resolve().with_name(f"{target.path.stem}_vtu")
    fresh, steps = scratch_name(folder), target.steps(result) if result.steps else [None]
    names = [f"step_{rank:04}.vtu" for rank in range(1, max(len(result.steps), 1) + 1)]
    try:
        fresh.mkdir()
        for name, step in zip(names, steps, strict=True):
            with (fresh / name).open("wb") as stream:
                vtu.write_grid(stream, exporter.step(step))
        entries = (
            f'<DataSet timestep="{time!r}" part="0" file={vtu.quoted(f"{folder.name}/{name}")}/>'
            for time, name in zip(_times(result.steps), names, strict=True)
        )
        head = '<?xml version="1.0"?>', '<VTKFile type="Collection" version="1.0">', "<Collection>"
        target.sink().lines(*head, *entries, "</Collection>", "</VTKFile>")
        target.stream.flush()
        _replace_steps(folder, fresh)
    finally:
        shutil.rmtree(fresh, ignore_errors=True)


def _replace_steps(folder: Path, fresh: Path) -> None:
    """Files that are not steps stay where they are."""
    folder.mkdir(exist_ok=True)
    new = {file.name for file in fresh.iterdir()}
    for name in new:
        (fresh / name).replace(folder / name)
    for file in folder.iterdir():
        if _STEP_FILE.fullmatch(file.name) and file.name not in new:
            file.unlink()


def read(source: Source, mesh: Mesh | None, salvage: bool) -> Result:
    from unvio.formats.vtk.stored import parse_xml, read_vtu, refusing

    def load(path: Path, mesh: Mesh | None, name: str) -> Field:
        source.check()
        return read_vtu(open_source(path), mesh).steps[0].fields.borrow(name)

    result = Result(mesh)
    with refusing(source):
        entries = parse_xml(source.read(0, source.size), source).findall("Collection/DataSet")
        if not entries or len({entry.get("part", "0") for entry in entries}) > 1:
            raise FormatError("expected a collection of one VTU file a step", source.name)
        for rank, entry in enumerate(entries, 1):
            path = Path(source.name).absolute().parent / entry.attrib["file"]
            part = read_vtu(open_source(path), result.mesh, same_size=mesh is None)
            result.mesh, result.type, result.title = part.mesh, part.type, part.title
            for step in part.steps:
                if step.all_parameters() == {"NUME_ORDRE": 1} and len(entries) > 1:
                    time = float(entry.get("timestep", rank))
                    step.order, step.time = rank, None if time == rank else time
                lazy = {
                    name: StoredField(
                        e.location, e.components, partial(load, path, part.mesh, name)
                    )
                    for name, e in step.fields.entries().items()
                }
                result.steps.append(step.with_fields(dict(lazy)))
    return result
