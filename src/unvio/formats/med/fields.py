"""Reading MED fields. Their headers are read at once, and their values when touched."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from unvio.arrays import Array, Ints, joined, starts_of
from unvio.errors import counted, warn
from unvio.files.text import unused
from unvio.formats.med import hdf
from unvio.formats.med.attachments import GaussRule, GaussRules
from unvio.formats.med.cell_types import NODE_ORDERS, TYPE_OF
from unvio.formats.med.hdf import NO_PROFILE, NOTES, SHORT_NAME_SIZE, Node
from unvio.formats.med.meshes import Places
from unvio.model import Field, Mesh
from unvio.operations.placing import reordered, require_on

MAX_COMPONENTS = 100_000
_AT_NODES = "MED_GAUSS_ELNO"


class Piece(NamedTuple):
    """The values on the nodes, or on cells of one type, that one profile lists."""

    entity: str  # NOE, or MAI.HE8 for cells, or NOE.HE8 for their nodes
    node: Node
    profile: str


class Stored(NamedTuple):
    """A field at one step."""

    name: str
    mesh: str
    components: tuple[str, ...]
    step: tuple[int, int, float]  # number, iteration, time
    pieces: list[Piece]
    notes: dict[str, Any]


def _components(field: Node) -> tuple[str, ...]:
    if not 0 < (count := field.attribute("NCO")) <= MAX_COMPONENTS:
        raise field.error(f"{count} components are not within the limit, 1 to {MAX_COMPONENTS}")
    names: dict[str, None] = {}
    for rank, name in enumerate(field.texts("NOM", SHORT_NAME_SIZE, count), 1):
        names[unused(name or f"X{rank}", names)] = None
    return tuple(names)


def stored_fields(name: str, field: Node, version: int) -> Iterator[Stored]:
    def key(step: Node) -> tuple[int, int, float]:
        return int(step.attribute("NDT")), int(step.attribute("NOR")), float(step.attribute("PDT"))

    components = _components(field)
    if version >= 3:
        for step in field.children().values():
            entities = step.children().items()
            pieces = [Piece(e, n, p) for e, node in entities for p, n in node.children().items()]
            yield Stored(name, field.text("MAI"), components, key(step), pieces, step.notes())
        return
    found: dict[tuple[str, tuple[int, int, float]], list[Piece]] = {}
    for entity, node in field.children().items():
        for step in node.children().values():
            for mesh, values in step.children().items():
                found.setdefault((mesh, key(step)), []).append(
                    Piece(entity, values, values.text("PFL"))
                )
    for (mesh, at), pieces in found.items():
        yield Stored(name, mesh, components, at, pieces, {})


def by_location(stored: Stored) -> dict[str, list[Piece]]:
    """One MED field may hold values at nodes, on cells and at the nodes of cells."""
    found: dict[str, list[Piece]] = {}
    for piece in stored.pieces:
        entity, _, type = piece.entity.partition(".")
        if entity not in ("NOE", "MAI") or (type and type not in TYPE_OF):
            size = counted(piece.node["CO"].item.size, "value")
            warn(piece.node.error(f"{size} left out, on {piece.entity}, which unvio lacks"))
        elif type:
            at_nodes = entity == "NOE" or piece.node.text("GAU") == _AT_NODES
            found.setdefault("ELNO" if at_nodes else "ELEM", []).append(piece)
        else:
            found.setdefault("NOEU", []).append(piece)
    if any(p.node.attribute("NGA", 1) > 1 or p.node.text("GAU") for p in found.get("ELEM", ())):
        found["ELGA"] = found.pop("ELEM")
    return found


def _labels(root: Node, piece: Piece, places: Places) -> Ints:
    type = TYPE_OF.get(piece.entity.partition(".")[2], "")
    labels = places.labels.get(type, np.empty(0, np.int64))
    if piece.profile in ("", NO_PROFILE):
        return labels
    profiles = root["PROFILS"]
    rows = (profiles.get(piece.profile) or profiles.children()[piece.profile])["PFL"].integers() - 1
    if rows.min(initial=0) < 0 or rows.max(initial=-1) >= len(labels):
        raise piece.node.error(f"its profile goes past the mesh's {len(labels)} {type or 'nodes'}")
    return labels[rows]


def _rows(node: Node, width: int, count: int, kind: Any = None) -> Array:
    columns = node.array(width * count).reshape(width, count)
    return hdf.to_rows(columns, kind or (np.float64 if columns.dtype.kind == "f" else np.int64))


def load(root: Node, name: str, stored: Stored, location: str, places: Places, mesh: Mesh) -> Field:
    width, notes = len(stored.components), stored.notes
    labels, values, masks, counts, gauss = [], [], [], [], {}
    for piece in sorted(stored.pieces, key=lambda p: list(TYPE_OF).index(p.entity[4:] or "PO1")):
        own, points = _labels(root, piece, places), piece.node.attribute("NGA", 1)
        values.append(_rows(piece.node["CO"], width, len(own) * points))
        mask = piece.node.get(f"{NOTES}_present")
        masks.append(_rows(mask, width, len(values[-1]), bool) if mask else None)
        labels.append(own)
        counts.append(np.full(len(own), points))
        if (
            rule := root.children("GAUSS").get(piece.node.text("GAU"))
            if location == "ELGA"
            else None
        ):
            tables = [rule[key].array() for key in ("COO", "GAU", "VAL")]
            gauss[TYPE_OF[piece.entity[4:]], points] = GaussRule(rule.attribute("DIM", 0), *tables)
    layers, present = notes.get("sub_points", 1), None
    if any(mask is not None for mask in masks):
        pairs = zip(masks, values, strict=True)
        present = joined([np.ones(v.shape, bool) if m is None else m for m, v in pairs])
    field = Field(
        name, notes.get("quantity"), notes.get("location", location),
        notes.get("components", stored.components), joined(labels),
        joined(values).reshape(-1, width // layers), starts_of(joined(counts)) * layers,
        sub_points=layers, present=present, variables=notes.get("variables"), mesh=mesh,
    )  # fmt: skip
    field.attachment = GaussRules(gauss) if gauss else None
    if mesh is not places.mesh:
        require_on(field, mesh)
    return reordered(field, mesh, NODE_ORDERS, {})
