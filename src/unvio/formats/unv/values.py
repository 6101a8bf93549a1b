"""Values on nodes and cells: datasets 55, 56, 57 and 2414."""

import re
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from unvio._arrays import (
    Array,
    Ints,
    Mask,
    as_reals,
    classes,
    ranges,
    repeated,
    starts_of,
)
from unvio.errors import FormatError, counted, listed, warn
from unvio.formats.unv.codes import COMPLEX_TYPES, Contents, NumberType
from unvio.formats.unv.dataset import Dataset, Lines, as_text
from unvio.model import Field
from unvio.records.layout import Kind, compiled, wrapped
from unvio.records.sink import Sink
from unvio.records.source import Grammar, Tail, read_line

NUMBERS = (55, 56, 57, 2414)
DATASET_LOCATIONS = {55: "NOEU", 56: "ELEM", 57: "ELNO"}
LOCATION_CODES = {1: "NOEU", 2: "ELEM", 3: "ELNO", 5: "ELGA"}  # record 3 of 2414

# An entity's first line. NOEU: label. ELEM: label, values. ELNO: label, expansion code, nodes,
# values a node. ELGA: the same for points, and the element's order.
ENTITY_INTS = {"NOEU": 1, "ELEM": 2, "ELNO": 4, "ELGA": 5}
EVERY_NODE, ONE_FOR_ALL = 1, 2

HEADER_LINES = 16
MAX_VALUES = 10_000
MAX_POINTS = 1_000
_NUMBER_TYPES = frozenset(NumberType)


class Header(NamedTuple):
    """`records` holds the numeric records by the numbers that the format gives them."""

    dataset: Dataset
    location: str
    name: str
    text: tuple[str, ...]
    contents: Contents
    records: dict[int, list[Any]]
    lines: int
    body: int = 0  # where the values start, if that is known


class Values(NamedTuple):
    header: Header
    labels: Ints
    values: Array
    offsets: Ints | None
    sub_points: int
    present: Mask | None


@lru_cache(maxsize=256)
def _usual_start(lines: tuple[bytes, ...]) -> tuple[tuple[str, ...], Contents] | None:
    """The text and the codes, which a field's datasets mostly share; None if they are wrong."""
    try:
        contents = Contents(*read_line(lines[5], Kind.INTEGER))
    except (FormatError, TypeError):
        return None
    valid = contents.number_type in _NUMBER_TYPES and 0 < contents.size <= MAX_VALUES
    return (tuple(map(as_text, lines[:5])), contents) if valid else None


def _refuse_codes(lines: Lines, record: int) -> FormatError:
    lines.at += 5
    contents = Contents(*lines.ints(6, 6, f"record {record}"))
    if contents.number_type not in _NUMBER_TYPES:
        return lines.error(f"expected the data type 1, 2, 4, 5 or 6, found {contents.number_type}")
    return lines.error(
        f"a count of {contents.size} values is not within the limit, 1 to {MAX_VALUES}"
    )


def read_header(dataset: Dataset, first_lines: list[bytes]) -> Header:
    lines, name = Lines(dataset, first_lines), "NONE"
    records: dict[int, list[Any]] = {}
    modern = dataset.number == 2414
    if modern:
        records[1], name = lines.ints(1, 1, "record 1"), lines.text().strip()
        records[3] = lines.ints(1, 1, "record 3")
        if records[3][0] not in LOCATION_CODES:
            raise lines.error(f"expected the location 1, 2, 3 or 5, found {records[3][0]}")
    if (start := _usual_start(tuple(first_lines[lines.at : lines.at + 6]))) is None:
        raise _refuse_codes(lines, 9 if modern else 6)
    lines.at, records[9 if modern else 6] = lines.at + 6, list(start[1])
    if modern:
        records[10], records[11] = lines.ints(2, 8, "record 10"), lines.ints(1, 8, "record 11")
        records[12], records[13] = lines.reals(2, 6, "record 12"), lines.reals(2, 6, "record 13")
    else:
        _read_counted_records(lines, records)
    location = LOCATION_CODES[records[3][0]] if modern else DATASET_LOCATIONS[dataset.number]
    return Header(dataset, location, name, *start, records, lines.at)


def _read_counted_records(lines: Lines, records: dict[int, list[Any]]) -> None:
    """Record 7 counts its own integers and the reals of record 8; either may take two lines."""
    ints = records[7] = lines.ints(2, None, "record 7")
    if len(ints) == 8 and ints[0] > 6:
        ints += lines.ints(1, 8, "record 7")
    reals = records[8] = []
    if ints[1] > 0 or re.search(rb"[.,]", lines.all[lines.at]):
        reals += lines.reals(1, None, "record 8")
    if len(reals) == 6 and ints[1] > 6:
        reals += lines.reals(1, 6, "record 8")


@lru_cache(maxsize=64)
def _grammar(location: str, size: int, parts: int) -> Grammar:
    layout = compiled(f"{ENTITY_INTS[location]}I10")
    if location == "NOEU":
        return Grammar(layout, Tail(length=size * parts))
    if location == "ELEM":
        return Grammar(layout, Tail(length=parts, length_at=1), fill=size)
    return Grammar(
        layout, Tail(length=parts, length_at=3, rows_at=2, single_at=1, single_code=ONE_FOR_ALL)
    )


def read(dataset: Dataset) -> Values:
    text, _ = dataset._source.take_lines([dataset._body], [dataset._end], HEADER_LINES)
    return read_body(read_header(dataset, text.split(b"\n")))


def read_body(header: Header) -> Values:
    dataset, size, kind = header.dataset, header.contents.size, header.contents.number_type
    grammar = _grammar(header.location, size, 2 if kind in COMPLEX_TYPES else 1)
    start = header.body or dataset._after(header.lines)
    parsed = dataset._parse(grammar, start)
    labels, flat = parsed.heads[0], parsed.reals

    def refuse(wrong: Mask, cause: str) -> None:
        if wrong.any():
            record = int(wrong.argmax())
            raise dataset._record_error(f"label {labels[record]} {cause}", grammar, record, start)

    if len(twice := repeated(labels)):
        # Real files do this, so both rows are kept.
        cause = f"{counted(len(twice), 'duplicate label')}: {listed(twice, 5)} has values twice"
        second = int(np.flatnonzero(labels == twice[0])[1])
        warn(dataset._record_error(cause, grammar, second, start))
    if kind in COMPLEX_TYPES:
        flat = flat.view(np.complex128)
    elif (
        kind == NumberType.INTEGER
        and (np.abs(flat) < 2**53).all()
        and (flat == np.rint(flat)).all()
    ):
        flat = flat.astype(np.int64)
    if header.location == "NOEU" or not len(labels):
        return Values(header, labels, flat.reshape(-1, size), None, 1, None)

    on_points = header.location != "ELEM"
    widths = parsed.heads[3 if on_points else 1]
    points = stored = parsed.heads[2] if on_points else np.ones(len(labels), np.int64)

    def bounds(counts: Ints, limit: int, cause: str) -> tuple[int, int]:
        least, most = int(counts.min()), int(counts.max())
        if least < 1 or most > limit:
            refuse((counts < 1) | (counts > limit), cause)
        return least, most

    narrowest, widest = bounds(
        widths, MAX_VALUES, f"declares no values, or over the limit of {MAX_VALUES}"
    )
    if on_points:
        bounds(points, MAX_POINTS, f"declares no points, or over the limit of {MAX_POINTS}")
        codes = parsed.heads[1]
        if bounds(codes, ONE_FOR_ALL, "has an expansion code other than 1 or 2")[1] == ONE_FOR_ALL:
            stored = np.where(codes == ONE_FOR_ALL, 1, points)
    rows, present = int(points.sum()), None
    if rows * widest > 64 * len(flat) + (1 << 22):
        refuse(
            widths * points == (widths * points).max(),
            "declares far more values than the file holds",
        )
    if narrowest == widest:
        table: Array = flat.reshape(-1, widest)
    else:
        present = np.arange(widest) < np.repeat(widths, stored)[:, None]
        table = np.zeros(present.shape, flat.dtype)
        table[present] = flat
    if len(table) != rows:
        repeats = np.repeat(points // stored, stored)
        table = np.repeat(table, repeats, axis=0)
        present = None if present is None else np.repeat(present, repeats, axis=0)
    layers = widest // size if widest % size == 0 else 1
    offsets = starts_of(points * layers if layers > 1 else points) if on_points else None
    return Values(
        header, labels.copy(), table.reshape(-1, widest // layers), offsets, layers, present
    )


def write_body(
    sink: Sink,
    field: Field,
    location: str,
    descriptor: str,
    keep_letter: bool,
    comment: tuple[str, Array | None] | None = None,
) -> None:
    """Write all of a field's columns. `comment` is a text and the entities' names, if they have
    other names than a letter and the label; the text then ends with that letter."""
    size = len(field.components) * field.sub_points
    table = as_reals(field.values.reshape(-1, size))
    row = wrapped(table.shape[1], descriptor, 6)
    head, flush_left, names = f"{ENTITY_INTS[location]}I10", (), None
    if comment:
        text, names = comment
        if names is None:
            names, flush_left = field.labels, (ENTITY_INTS[location],)  # type: ignore[assignment]
            head += f",5X,'{text}',I{max(7, len(str(np.abs(names).max(initial=0))) + 1)}"
        else:
            head += f",5X,'{text}',A{max(8, names.itemsize)}"
    points = field.counts // field.sub_points if field.offsets is not None else np.ones(1, np.int64)
    for count, which in classes(points):
        rows = (
            table
            if isinstance(which, slice)
            else table[ranges(starts_of(points)[which], points[which])]
        )
        ints = {"NOEU": [], "ELEM": [size]}.get(location, [EVERY_NODE, count, size, 0])
        named = [] if names is None else [names[which]]
        layout = compiled(f"{head},{count}(/{row})", keep_letter, flush_left)
        first = [field.labels[which], *ints[: ENTITY_INTS[location] - 1], *named]
        sink.records(layout, *first, rows.reshape(-1, count * table.shape[1]))
