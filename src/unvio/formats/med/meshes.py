"""A MED mesh, read and written."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from unvio.arrays import Array, Ints, joined, narrowest, repeated
from unvio.errors import UsageError, counted, listed, warn
from unvio.files.notes import apply_mesh_notes, mesh_notes
from unvio.files.text import clip, fit_names, names_of, one_line, unused
from unvio.formats.med import families, hdf
from unvio.formats.med.cell_types import MED_NAMES, NODE_ORDERS, geometry_number
from unvio.formats.med.hdf import NO_PROFILE, NOTES, SHORT_NAME_SIZE, Node, add_group, annotate
from unvio.model import CellBlock, Mesh, Result
from unvio.model.cell_types import CELL_TYPES, inverse
from unvio.model.labels import PREFIX
from unvio.model.quantities import AXES
from unvio.operations.geometry import space_dimension
from unvio.records.words import name_labels

_NO_STEP = hdf.step_name(-1, -1)


class Places(NamedTuple):
    """MED places values by position: among the nodes (""), or among the cells of one type."""

    mesh: Mesh
    labels: dict[str, Ints]
    numbered: bool = True  # the file gave numbers or names


def places_in(mesh: Mesh, numbered: bool = True) -> Places:
    by_type = {t: [b.labels for b in mesh.cells if b.type == t and len(b)] for t in MED_NAMES}
    cells = {type: joined(parts) for type, parts in by_type.items() if parts}
    return Places(mesh, {"": mesh.node_labels, **cells}, numbered)


def _identities(kind: str, parts: list[tuple[Node, int]]) -> tuple[Ints, Array | None, Ints, bool]:
    """Labels, names, families, and whether the file tells its entities apart."""
    labels, names = np.arange(1, sum(count for _, count in parts) + 1), None
    named, numbered = (bool(parts) and all(p.get(key) for p, _ in parts) for key in ("NOM", "NUM"))
    if named:
        names = np.concatenate([part["NOM"].names(count, SHORT_NAME_SIZE) for part, count in parts])
        labels, plain = name_labels(names, PREFIX[kind])
        names = None if not names.view(np.uint8).any() else names
    if numbered:
        numbers = joined([part["NUM"].integers(count) for part, count in parts])
        if len(twice := repeated(numbers)):
            cause = (
                f"{counted(len(twice), f'duplicate {kind} number')}; the {kind}s are numbered anew"
            )
            warn(parts[0][0].error(cause))
        else:
            plain, labels = named and plain and np.array_equal(numbers, labels), numbers
    own = [p["FAM"].integers(n) if p.get("FAM") else np.zeros(n, np.int64) for p, n in parts]
    return labels, None if named and plain else names, joined(own), named or numbered


def _count(part: Node) -> int:
    """The cells of any type. Polygons and polyhedra have an index, with one entry more."""
    tables = part.children()
    extra = {"FAM": 0, "NUM": 0, "IFN": 1, "INN": 1, "DES": 0, "NOD": 0}
    return next((int(tables[k].attribute("NBR", 0)) - extra[k] for k in extra if k in tables), 0)


def _cells(body: Node, nodes: int) -> Iterator[tuple[str, Node, Ints]]:
    stored = body.children("MAI")
    for type, name in MED_NAMES.items():
        if name in stored and (links := stored[name].get("NOD")):
            width = CELL_TYPES[type].nodes
            columns = links.array()
            # Version 2 may store more numbers a cell than it has nodes.
            count = links.attribute("NBR", len(columns) // width)
            columns = columns[: max(count, 0) * width].reshape(width, count)
            if columns.dtype.kind == "f" or not 1 <= columns.min(initial=1) <= columns.max(
                initial=1
            ) <= max(nodes, 1):
                raise links.error(f"a cell names a node that is not among the {nodes} nodes")
            order = list(inverse(NODE_ORDERS.get(type, ()))) or slice(None)
            yield type, stored.pop(name), hdf.to_rows(columns, np.int64, order, shift=-1)
    stored |= {
        f"{e}.{name}": part for e in ("FAC", "ARE") for name, part in body.children(e).items()
    }
    sizes = {name: _count(part) for name, part in stored.items()}
    if sizes:
        what = counted(sum(sizes.values()), "cell")
        warn(body.error(f"{what} left out, of types that unvio lacks: {listed(sizes)}"))


def read(root: Node, name: str, stored: Node) -> tuple[Places, dict[str, Any]]:
    """Also returns the notes that unvio left with the mesh."""
    if stored.attribute("TYP", 0):
        raise stored.error("it is a structured grid; unvio reads unstructured meshes")
    states = [stored] if stored.get("NOE") else list(stored.children().values())
    if len(states) > 1:
        warn(stored.error(f"{counted(len(states) - 1, 'later state')} of the mesh left out"))
    nodes, dimension = states[0]["NOE"], stored.attribute("ESP", stored.attribute("DIM"))
    points = hdf.to_rows(nodes["COO"].array().reshape(dimension, -1), np.float64)
    cells = list(_cells(states[0], len(points)))
    parts = {
        "node": [(nodes, len(points))],
        "cell": [(part, len(links)) for _, part, links in cells],
    }
    folder = stored.get("FAS") or root.children("FAS").get(name)
    labels, names, groups, numbered, notes = {}, {}, {}, False, stored.notes()
    for kind, own in parts.items():
        labels[kind], names[kind], numbers, told = _identities(kind, own)
        found = families.read(folder, kind, numbers, labels[kind])
        groups[kind] = {n: found[n] for n in notes.get(f"{kind}_groups", ()) if n in found} | found
        numbered |= told
    blocks, first = [], 0
    for type, part, links in cells:
        extras = {key: part.get(f"{NOTES}_{key}") for key in CellBlock.PROPERTIES}
        shape = {key: (-1, 3) if key == "beam" else (-1,) for key in extras}
        kept = {key: node.integers().reshape(shape[key]) for key, node in extras.items() if node}
        blocks.append(CellBlock(type, labels["cell"][first : first + len(links)], links, **kept))
        first += len(links)
    mesh = Mesh(
        points, labels["node"], blocks, *groups.values(),
        node_names=names["node"], cell_names=names["cell"], name=name,
    )  # fmt: skip
    apply_mesh_notes(mesh, notes)
    return places_in(mesh, numbered), notes


def _add_table(group: Any, name: str, columns: Array, count: int) -> None:
    annotate(group.create_dataset(name, data=columns.reshape(-1)), CGT=1, NBR=count)


def _add_identities(group: Any, mesh: Mesh, kind: str, rows: Ints | slice, numbers: Ints) -> None:
    labels = narrowest(mesh.labels(kind)[rows])
    if labels.dtype != np.int32:
        raise UsageError(f"MED's numbers have 32 bits, which a {kind} label of this mesh exceeds")
    _add_table(group, "NUM", labels, len(labels))
    _add_table(group, "FAM", numbers[rows].astype(np.int32), len(labels))
    if mesh.own_names(kind) is not None and len(labels):
        names = names_of(mesh, kind)[rows]
        if long := int((np.char.str_len(names) > SHORT_NAME_SIZE).sum()):
            warn(
                f"{counted(long, kind + ' name')} cut to the {SHORT_NAME_SIZE} bytes that MED holds"
            )
        annotate(hdf.add_names(group, "NOM", names, SHORT_NAME_SIZE), CGT=1, NBR=len(names))


def hdf_name(name: str) -> str:
    return name.replace("/", "_") if name != "." else "_"


def _is_stored(stored: Any, places: Places) -> bool:
    body, mesh = stored.get(_NO_STEP, {}), places.mesh
    cells = {MED_NAMES[type]: labels for type, labels in places.labels.items() if type}
    return (
        "NOE/NUM" in body
        and set(body.get("MAI", ())) == set(cells)
        and np.array_equal(body["NOE/NUM"], mesh.node_labels)
        and np.array_equal(body["NOE/COO"], mesh.points[:, : stored.attrs["ESP"]].T.ravel())
        and all(np.array_equal(body.get(f"MAI/{t}/NUM"), labels) for t, labels in cells.items())
    )


def write(root: Any, result: Result, places: Places) -> str:
    """Returns the mesh's name in the file. One that the file has already is not written again."""
    mesh, folder = places.mesh, root.require_group("ENS_MAA")
    if same := next((name for name in folder if _is_stored(folder[name], places)), None):
        return str(same)
    (name,) = fit_names([mesh.name or "MESH"], hdf.NAME_SIZE, "mesh", hdf_name).values()
    name = unused(name, folder, hdf.NAME_SIZE)
    highest = max((CELL_TYPES[block.type].dimension for block in mesh.cells), default=0)
    space = max(space_dimension(mesh), highest)
    stored = add_group(
        folder, name, DIM=highest or space, ESP=space, REP=0, SRT=0, TYP=0, NXT=-1, NXI=-1, UNT="",
        DES=clip(one_line(result.title), 200), NOM=hdf.short_names(AXES[:space]),
        UNI=hdf.short_names([""] * space),
    )  # fmt: skip
    body = add_group(
        stored, _NO_STEP, CGT=1, NDT=-1, NOR=-1, PDT=0.0, NXT=-1, NXI=-1, PVT=-1, PVI=-1
    )
    grouping = add_group(root.require_group("FAS"), name)
    add_group(grouping, "FAMILLE_ZERO", NUM=0)
    numbers, notes = {}, mesh_notes(result, mesh)
    for kind in families.FOLDERS:
        numbers[kind], notes[f"{kind}_groups"] = families.write(grouping, mesh, kind)
    hdf.add_notes(stored, notes)
    nodes = add_group(body, "NOE", CGT=1, CGS=1, PFL=NO_PROFILE)
    _add_table(nodes, "COO", hdf.to_columns(mesh.points[:, :space], np.float64), len(mesh.points))
    _add_identities(nodes, mesh, "node", slice(None), numbers["node"])
    for type in filter(None, places.labels):
        cells = body["MAI"] if "MAI" in body else add_group(body, "MAI", CGT=1)
        part = add_group(
            cells, MED_NAMES[type], CGT=1, CGS=1, PFL=NO_PROFILE, GEO=geometry_number(type)
        )
        blocks = [(block, first) for block, first in mesh.blocks() if block.type == type]
        links = joined([block.nodes for block, _ in blocks])
        columns = hdf.to_columns(links, np.int32, list(NODE_ORDERS.get(type, ())) or slice(None), 1)
        _add_table(part, "NOD", columns, len(links))
        rows = joined([np.arange(first, first + len(block)) for block, first in blocks])
        _add_identities(part, mesh, "cell", rows, numbers["cell"])
        for key in CellBlock.PROPERTIES:
            if all(getattr(block, key) is not None for block, _ in blocks):
                values = joined([getattr(block, key) for block, _ in blocks])
                part[f"{NOTES}_{key}"] = narrowest(values, np.uint8).reshape(-1)
    return name
