"""A MED file as a Result."""

from collections.abc import Callable
from functools import partial

import h5py

from unvio.errors import FormatError, SelectionError, counted, listed, unknown, warn
from unvio.files.notes import noted_step
from unvio.files.salvage import drop_broken_fields
from unvio.files.text import unused
from unvio.formats.med import fields, meshes
from unvio.formats.med.fields import Stored
from unvio.formats.med.hdf import Node, refusing
from unvio.formats.med.meshes import Places
from unvio.model import Field, Mesh, Result, Step
from unvio.model.quantities import family, quantity_of
from unvio.model.stored import StoredField
from unvio.records.source import Source

VERSIONS = (2, 2), (4, 99)


def _open(source: Source) -> tuple[Node, int]:
    root = Node(h5py.File(source.file, "r"), source)
    if (info := root.get("INFOS_GENERALES")) is None:
        cause = (
            f"an HDF5 file that is not MED: it has no INFOS_GENERALES, but {listed(root.item, 8)}"
        )
        raise FormatError(cause, source.name)
    version = info.attribute("MAJ"), info.attribute("MIN")
    if not VERSIONS[0] <= version <= VERSIONS[1]:
        raise FormatError(
            "MED {}.{}; unvio reads versions 2.2 to 4.x".format(*version), source.name
        )
    return root, version[0]


def _mesh_name(source: Source, names: list[str], stored: list[Stored], wanted: str | None) -> str:
    """A file of fields alone still names their meshes."""
    first, *others = names = names or list(dict.fromkeys(field.mesh for field in stored)) or [""]
    if wanted is not None:
        if wanted.rstrip() not in names:
            raise SelectionError(f"{source.name} has " + unknown("mesh", wanted, names))
        return wanted.rstrip()
    if (lost := {field.name for field in stored if field.mesh != first}) or others:
        warn(
            f"{source.name}: read the mesh {first!r}; {counted(len(others), 'other')} "
            f"({listed(others)}) and {counted(len(lost), 'field')} left out; pick one with "
            "--mesh-name or mesh_name="
        )
    return first


def read(source: Source, mesh: Mesh | None, salvage: bool, mesh_name: str | None = None) -> Result:
    """`mesh_name` picks one of several meshes; without it, the first is read."""
    with refusing(source):
        root, version = _open(source)
        available, stored = root.children("ENS_MAA"), list[Stored]()
        for name, field in root.children("CHA").items():
            stored += fields.stored_fields(name, field, version)
        if not available and mesh is None:
            raise FormatError("it holds no mesh; give one with --mesh FILE or mesh=", source.name)
        name = _mesh_name(source, list(available), stored, mesh_name)
        if available:
            places, notes = meshes.read(root, name, available[name])
        if mesh is not None and (not available or _same_but_for_labels(places, mesh)):
            places, notes = meshes.places_in(mesh), notes if available else {}
        result = Result(mesh or places.mesh, notes.get("type"), title=places.mesh.title)
        own = [field for field in stored if field.mesh == name]
        result.steps = _steps(own, partial(_load, root, places, mesh or places.mesh))
    if salvage:
        drop_broken_fields(result.steps)
    if result.steps and "type" not in notes:
        thermal = all(
            family(quantity_of(f.name, f.components, "f")) in ("TEMP", "FLUX") for f in own
        )
        result.type = "EVOL_THER" if thermal else "EVOL_NOLI"
    return result


def _same_but_for_labels(places: Places, mesh: Mesh) -> bool:
    """Entities that the file neither numbers nor names are the given mesh's, in order."""
    sizes = [
        {t: len(labels) for t, labels in p.labels.items()} for p in (places, meshes.places_in(mesh))
    ]
    return not places.numbered and sizes[0] == sizes[1]


def _load(
    root: Node, places: Places, mesh: Mesh, name: str, location: str, parts: list[Stored]
) -> Field:
    with refusing(root.source):
        field, *imaginary = (
            fields.load(root, name, part, location, places, mesh) for part in parts
        )
        if imaginary:
            field.values = field.values.astype(complex)
            field.values.imag = imaginary[0].values
        return field


def _steps(stored: list[Stored], load: Callable[..., Field]) -> list[Step]:
    by_step: dict[tuple[int, int, float], list[Stored]] = {}
    for field in sorted(stored, key=lambda field: field.notes.get("rank", 0)):
        by_step.setdefault(field.step, []).append(field)
    distinct = len({number for number, _, _ in by_step}) == len(by_step)
    steps = []
    for rank, ((number, _, time), own) in enumerate(sorted(by_step.items()), 1):
        step = Step(
            number if distinct and number >= 0 else rank, time if number >= 0 or time > 0 else None
        )
        if "step" in own[0].notes:
            step = noted_step(own[0].notes["step"])
        imaginary = {field.notes["real_part"]: field for field in own if "real_part" in field.notes}
        names = {field.name for field in own}
        for field in own:
            if field.notes.get("real_part") in names:
                continue
            parts = [field, *([imaginary[field.name]] if field.name in imaginary else [])]
            located = [fields.by_location(part) for part in parts]
            for location in located[0]:
                name = field.notes.get("name", field.name)
                name = unused(f"{name}_{location}" if name in step.fields else name, step.fields)
                split = [
                    p._replace(pieces=at[location]) for p, at in zip(parts, located, strict=True)
                ]
                step.fields[name] = StoredField(
                    field.notes.get("location", location),
                    tuple(field.notes.get("components", field.components)),
                    partial(load, name, location, split),
                )
        steps.append(step)
    return steps
