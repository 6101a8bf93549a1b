"""A Result as a MED file, a step at a time."""

import hashlib
from typing import Any

import h5py
import numpy as np

from unvio.arrays import Array, Ints, LabelIndex, classes, increasing, joined, narrowest, starts_of
from unvio.files.losses import keep_cells, mesh_fields, need_mesh, on_kept_cells, report_losses
from unvio.files.notes import HELD_IN_NOTES, step_notes
from unvio.files.outputs import Target
from unvio.files.text import fit_names, unused
from unvio.formats.med import hdf, meshes
from unvio.formats.med.attachments import GaussRules
from unvio.formats.med.cell_types import MED_NAMES, NODE_ORDERS, geometry_number, reference_cell
from unvio.formats.med.hdf import NAME_SIZE, NO_PROFILE, NOTES, SHORT_NAME_SIZE, add_group
from unvio.model import Field, Result, Step
from unvio.model.cell_types import CELL_TYPES
from unvio.operations.axes import GlobalAxes
from unvio.operations.placing import in_node_order, locate
from unvio.operations.shaping import columns_or_zeros, sub_points_as_components

_VALUE_TYPES = {"float64": 6, "int32": 24, "int64": 26}


def write(target: Target, result: Result) -> None:
    whole = need_mesh(result, "MED")
    report_losses(
        result, "MED", ("field", "node name", "cell name", "property number", *HELD_IN_NOTES)
    )
    mesh, turn = keep_cells(whole, lambda b: b.type in MED_NAMES, "MED"), GlobalAxes(whole)
    places = meshes.places_in(mesh)
    names = fit_names(result.field_names, NAME_SIZE, "field", meshes.hdf_name)

    def write_step(step: Step, number: int) -> None:
        """A function, so that no field outlives its step."""
        for field in mesh_fields(step, "MED"):
            field = in_node_order(on_kept_cells(turn(field), whole, mesh), mesh, NODE_ORDERS)
            writer.write(names[field.name], field, step, number)

    # MED 3 reads HDF5 1.8 and nothing later.
    mode = "r+" if target.stream.seek(0, 2) else "w"
    with h5py.File(target.stream, mode, libver=("v108", "v108")) as root:
        _bound_cache(root)
        if "INFOS_GENERALES" not in root:
            add_group(root, "INFOS_GENERALES", MAJ=3, MIN=3, REL=1)
        writer = _FieldWriter(root, meshes.write(root, result, places), places)
        orders = [step.order for step in result.steps]
        usable = len(set(orders)) == len(orders) and all(0 <= order < 2**31 for order in orders)
        for rank, step in enumerate(target.steps(result), 1):
            write_step(step, step.order if usable else rank)


def _bound_cache(root: Any) -> None:
    """HDF5 would keep the headers of all the steps that are written, and none is read again."""
    cache = root.id.get_mdc_config()
    cache.set_initial_size = True
    cache.min_size = cache.initial_size = cache.max_size = 64 << 10
    root.id.set_mdc_config(cache)


def _digest(*arrays: Array) -> str:
    data = b"".join(np.ascontiguousarray(array).tobytes() for array in arrays)
    return hashlib.sha256(data).hexdigest()[:16]


class _FieldWriter:
    def __init__(self, root: Any, mesh_name: str, places: meshes.Places) -> None:
        self.root, self.mesh_name, self.written = root, mesh_name, 0
        self.room = np.empty(0, np.uint8)  # one buffer for all steps, or the heap would fragment
        cells = {type: labels for type, labels in places.labels.items() if type}
        self.types = {"node": [""], "cell": list(cells)}
        self.sizes = {type: len(labels) for type, labels in places.labels.items()}
        self.index = {
            "node": LabelIndex(places.labels[""]),
            "cell": LabelIndex(joined([*cells.values()])),
        }

    def write(self, name: str, field: Field, step: Step, number: int) -> None:
        """A complex field becomes two, name_real and name_imag."""
        notes = {key: getattr(field, key) for key in ("name", "quantity", "location", "components")}
        notes |= {"sub_points": field.sub_points, "variables": field.variables}
        notes |= {"step": step_notes(step), "rank": self.written}
        self.written += 1
        field, rows = locate(sub_points_as_components(field), self.index[field.kind])
        if rows is not None and not increasing(rows):
            field, rows = field.take(np.argsort(rows)), np.sort(rows)
        values = columns_or_zeros(field, field.components)
        parts = {"": narrowest(values) if values.dtype.kind == "i" else values}
        if values.dtype.kind == "c":
            parts = {"_real": values.real, "_imag": values.imag}
        time = next((float(v) for v in (step.time, step.frequency) if v is not None), 0.0)
        for suffix, part in parts.items() if len(values) else ():
            own, stored = self._field(name[: NAME_SIZE - len(suffix)] + suffix, field, part, number)
            group = add_group(
                stored,
                hdf.step_name(number, number),
                NDT=number,
                NOR=number,
                PDT=time,
                RDT=-1,
                ROR=-1,
            )
            hdf.add_notes(group, notes)
            self._values(group, field.replace(values=part), rows)
            notes["real_part"] = own

    def _field(self, name: str, field: Field, values: Array, number: int) -> tuple[str, Any]:
        """The MED field that takes this step. One of the name may have other components."""
        components = fit_names(field.components, SHORT_NAME_SIZE, "component").values()
        header: dict[str, Any] = {"MAI": self.mesh_name, "NOM": hdf.short_names(components)}
        header |= {"NCO": len(components), "TYP": _VALUE_TYPES[values.dtype.name]}
        wanted = {key: v.encode() if isinstance(v, str) else v for key, v in header.items()}
        folder, taken = self.root.require_group("CHA"), set[str]()
        while (own := unused(name, taken, NAME_SIZE)) in folder:
            stored = folder[own]
            if hdf.step_name(number, number) not in stored and all(
                stored.attrs[key] == v for key, v in wanted.items()
            ):
                return own, stored
            taken.add(own)
        units = hdf.short_names([""] * len(components))
        return own, add_group(folder, own, ordered=True, UNI=units, UNT="", **header)

    def _values(self, step: Any, field: Field, rows: Ints | None) -> None:
        rows = np.arange(len(field.labels)) if rows is None else rows
        types = self.types[field.kind]
        firsts = starts_of(np.array([*(self.sizes[type] for type in types), 0]))
        bounds = rows.searchsorted(firsts).tolist()
        for type, first, start, stop in zip(types, firsts, bounds, bounds[1:], strict=False):
            own = field.take(np.arange(start, stop) if stop - start < len(rows) else slice(None))
            for points, which in classes(own.counts):
                self._piece(step, own.take(which), type, points, (rows[start:stop] - first)[which])

    def _piece(self, step: Any, field: Field, type: str, points: int, rows: Ints) -> None:
        entity = (
            f"{'NOE' if field.location == 'ELNO' else 'MAI'}.{MED_NAMES[type]}" if type else "NOE"
        )
        profile = NO_PROFILE if len(rows) == self.sizes[type] else self._profile(rows)
        rule = self._rule(field, type, points) if field.location == "ELGA" else ""
        parent = step[entity] if entity in step else add_group(step, entity, GAU=rule, PFL=profile)
        piece = add_group(parent, profile, GAU=rule, NBR=self.sizes[type], NGA=points)
        if len(self.room) < field.values.nbytes:
            self.room = np.empty(field.values.nbytes, np.uint8)
        piece["CO"] = hdf.to_columns(field.values, field.values.dtype, room=self.room).reshape(-1)
        if field.present is not None:
            piece[f"{NOTES}_present"] = hdf.to_columns(field.present, np.uint8).reshape(-1)

    def _profile(self, rows: Ints) -> str:
        folder, name = self.root.require_group("PROFILS"), f"PROFILE_{_digest(rows)}"
        if name not in folder:
            add_group(folder, name, NBR=len(rows))["PFL"] = (rows + 1).astype(np.int32)
        return name

    def _rule(self, field: Field, type: str, points: int) -> str:
        """The Gauss points that a MED file gave or, as they are unknown, all at the centre."""
        nodes = reference_cell(type)
        centre = np.repeat(nodes[: CELL_TYPES[type].corners].mean(axis=0), points)
        unknown = nodes.shape[1], nodes.T.ravel(), centre, np.full(points, 1 / points)
        rules = field.attachment.rules if isinstance(field.attachment, GaussRules) else {}
        dimension, *tables = rules.get((type, points), unknown)
        folder, name = (
            self.root.require_group("GAUSS"),
            f"{MED_NAMES[type]}_{points}_{_digest(*tables)}",
        )
        if name not in folder:
            dimension = dimension or nodes.shape[1]
            rule = add_group(
                folder, name, DIM=dimension, GEO=geometry_number(type), NBR=points, INM=""
            )
            rule["COO"], rule["GAU"], rule["VAL"] = tables
        return name
