"""A field in the listing (IRCNRL, IRCERL and their complex twins)."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from unvio.arrays import Array, Ints, Mask, Reals, classes, places_within, row_keys, starts_of
from unvio.errors import UsageError
from unvio.files.phrases import PHRASES, order_line
from unvio.files.text import names_of, one_line
from unvio.model import Field, Mesh, Step
from unvio.model.labels import default_names
from unvio.model.quantities import AXES
from unvio.operations.placing import in_node_order, require_on
from unvio.records.layout import Kind, Layout, compiled
from unvio.records.sink import Sink, format_line, format_records

PER_LINE = 6
_NOUNS = {"node": "NOEUD", "cell": "MAILLE"}
_ROWS = 1 << 16  # formatted at a time


class Options(NamedTuple):
    lower: float | None
    upper: float | None
    maximum: bool
    minimum: bool
    coordinates: bool
    real: str
    width: int


def checked(real_format: str) -> tuple[str, int]:
    """FORMAT_R, and the width of its field."""
    layout = compiled(real_format)
    if layout.kinds not in ([Kind.EXPONENT], [Kind.FIXED]) or len(layout.lines) != 1:
        raise UsageError(f"the format of reals must be like 1PE21.14 or F12.4, not {real_format!r}")
    return real_format, len(layout.blank) - 1


class _Rows:
    """The rows of a field: where each stands, and which of its values are within the bounds."""

    def __init__(self, field: Field, mesh: Mesh | None, options: Options) -> None:
        self.field, self.mesh, self.options = field, mesh, options
        counts = field.counts
        self.owner = np.repeat(np.arange(len(counts)), counts)
        self.within = places_within(counts)
        self.sizes = np.abs(field.values) if field.values.dtype.kind == "c" else field.values
        self.shown: Mask = field.mask().copy()
        if options.lower is not None:
            self.shown &= self.sizes >= options.lower
        if options.upper is not None:
            self.shown &= self.sizes <= options.upper
        self.nodes: Ints | None = None  # each row's, as a row of the mesh
        if mesh is None:
            self.names = default_names(field.kind, field.labels)
            return
        require_on(field, mesh)
        at = mesh.index(field.kind).rows(field.labels)
        self.names = names_of(mesh, field.kind)[at]
        if field.location == "NOEU":
            self.nodes = at[self.owner]
        elif field.location == "ELNO":
            links, starts = mesh.links()
            self.nodes = links[starts[at][self.owner] + self.within // field.sub_points]

    def starts(self, rows: Ints) -> tuple[str, Array]:
        """The descriptor and the value that open each row."""
        by_point_number = self.field.offsets is not None and self.nodes is None
        if by_point_number:
            return "2X,I7", self.within[rows] // self.field.sub_points + 1
        names = self.names[self.owner[rows]]
        if self.field.location == "ELNO" and self.mesh and self.nodes is not None:
            names = names_of(self.mesh, "node")[self.nodes[rows]]
        return f"1X,A{max(8, names.itemsize)}", names

    def points(self, rows: Ints) -> Reals:
        if not self.options.coordinates or self.nodes is None or self.mesh is None:
            return np.empty((len(rows), 0))
        return self.mesh.points[self.nodes[rows], : self.mesh.dimension]


def _row_format(start: str, count: int, descriptor: str) -> str:
    lines = [min(PER_LINE, count - at) for at in range(0, count, PER_LINE)]
    return start + "," + "/9X,".join(f"{size}(1X,{descriptor})" for size in lines)


def _records(layout: Layout, threads: int, *values: object) -> Array:
    text = format_records(layout, values, threads)
    return np.frombuffer(text, np.uint8).reshape(-1, len(layout.blank))


def _value_records(table: _Rows, rows: Ints, columns: Ints, threads: int) -> Array:
    field, options = table.field, table.options
    points = table.points(rows)
    values = field.values[np.ix_(rows, columns)]
    count = points.shape[1] + len(columns)
    start, opener = table.starts(rows)
    parts = [opener]
    if field.sub_points > 1:
        start += ",1X,I3"
        parts.append(table.within[rows] % field.sub_points + 1)
    only_integers = values.dtype.kind == "i" and not points.shape[1]
    descriptor = f"I{options.width}" if only_integers else options.real
    text = _row_format(start, count, descriptor)
    parts += [points, values.real]
    if values.dtype.kind == "c":  # imaginary parts stand under the real ones
        text += "/" + _row_format("9X", count, descriptor)
        parts += [points, values.imag]
    return _records(compiled(text), threads, *parts)


def _header_records(table: _Rows, rows: Ints, columns: Ints) -> Array:
    field, owners = table.field, table.names[table.owner[rows]]
    if field.offsets is None:
        owners = np.full(len(rows), _NOUNS[field.kind].encode())
    names = [*AXES[: table.points(rows).shape[1]], *(field.components[at] for at in columns)]
    titles = [one_line(name).center(table.options.width).encode() for name in names]
    width = max(8, owners.itemsize)
    if field.sub_points > 1:
        width += 4  # above the sub-point's number
    layout = compiled(_row_format(f"1X,A{width}", len(titles), f"A{max(map(len, titles))}"))
    return _records(layout, 1, owners, *titles)


def _write_rows(sink: Sink, table: _Rows, rows: Ints, headed: Mask) -> None:
    """Rows that show the same components are formatted together, and then put back in order."""
    pieces: list[tuple[Ints, Array]] = []  # the places of records, and their bytes
    for _, which in classes(row_keys(table.shown[rows])):
        own, heads = rows[which], headed[which]
        places = 2 * np.arange(len(rows))[which]  # a row's header has this place, and it the next
        columns = np.flatnonzero(table.shown[own[0]])
        pieces.append((places + 1, _value_records(table, own, columns, sink.threads)))
        if heads.any():
            pieces.append((places[heads], _header_records(table, own[heads], columns)))
    sizes = np.zeros(2 * len(rows), np.int64)
    for places, records in pieces:
        sizes[places] = records.shape[1]
    out, starts = np.empty(sizes.sum(), np.uint8), starts_of(sizes)
    for places, records in pieces:  # every byte starts a window, so records are copied whole
        sliding_window_view(out, records.shape[1], writeable=True)[starts[places]] = records
    sink.write(out.data)


def _write_extremes(sink: Sink, rows: _Rows, word: str) -> None:
    field = rows.field
    for column, name in enumerate(field.components):
        at = np.flatnonzero(rows.shown[:, column])
        if not len(at):
            continue
        sizes = rows.sizes[at, column]
        best = sizes.max() if word == "MAXIMALE" else sizes.min()
        owners = np.unique(rows.owner[at[(sizes == best) | np.isnan(sizes)]])
        value, what = format_line(rows.options.real, best), _NOUNS[field.kind]
        first = rows.names[owners[0]].decode(errors="replace")
        sink.lines(
            f" LA VALEUR {word} DE {one_line(name):8} EST {value} EN {len(owners):4} {what}(S) : "
            f"{one_line(first)}"
        )


def write_field(sink: Sink, field: Field, step: Step, mesh: Mesh | None, options: Options) -> None:
    """With a maximum or a minimum asked for, the extremes stand in place of the values."""
    if options.coordinates and mesh is None:
        raise UsageError("coordinates need a mesh; give one with --mesh FILE or mesh=")
    rows = _Rows(in_node_order(field, mesh) if mesh else field, mesh, options)
    phrase = PHRASES.get(field.location, PHRASES["ELEM"])
    sink.lines(" ------>", f" {phrase} DE NOM SYMBOLIQUE  {one_line(field.name)}")
    sink.lines(" " + order_line(step))
    if not options.maximum and not options.minimum:
        kept = np.flatnonzero(rows.shown.any(axis=1))
        keys, headed = row_keys(rows.shown[kept]), np.ones(len(kept), bool)
        headed[1:] = keys[1:] != keys[:-1]
        if field.offsets is not None:
            headed[1:] |= np.diff(rows.owner[kept]) != 0
        for first in range(0, len(kept), _ROWS):
            _write_rows(sink, rows, kept[first : first + _ROWS], headed[first : first + _ROWS])
    for word, wanted in ("MAXIMALE", options.maximum), ("MINIMALE", options.minimum):
        if wanted:
            _write_extremes(sink, rows, word)
