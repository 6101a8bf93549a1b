"""Reading VTU files: arrays as text, base64 or raw bytes, plain or compressed with zlib."""

import base64
import json
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from unvio.arrays import Array
from unvio.errors import FormatError, UnvioError, UsageError, counted, listed, warn
from unvio.files.grids.grid import NOTES_ARRAY, Column, Grid
from unvio.files.grids.importer import Importer
from unvio.files.inputs import EXPANSION_ALLOWANCE, MAX_EXPANSION
from unvio.model import Field, Mesh, Result
from unvio.model.stored import StoredField, borrowed
from unvio.records.source import Source

_NUMERIC = re.compile(r"U?Int(8|16|32|64)|Float(32|64)")
_APPENDED = re.compile(rb'<AppendedData\s+encoding\s*=\s*["\'](\w+)["\']\s*>\s*_')


@contextmanager
def refusing(source: Source) -> Iterator[None]:
    """A file that contradicts itself makes NumPy or the model raise; this names the file."""
    try:
        yield
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, zlib.error) as error:
        if isinstance(error, UnvioError) and not isinstance(error, UsageError):
            raise
        raise FormatError(f"not a valid VTK file: {error}", source.name) from None


def parse_xml(text: bytes, source: Source) -> Element:
    if b"<!DOCTYPE" in text:
        raise FormatError("a VTK file has no DOCTYPE", source.name)
    try:
        return ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise FormatError(f"broken XML: {error}", source.name, error.position[0]) from None


class _File:
    def __init__(self, source: Source) -> None:
        self.source, size = source, 1 << 16
        while not (found := _APPENDED.search(text := source.read(0, size))) and size < source.size:
            size *= 8
        self.start, self.raw = (found.end(), found[1] == b"raw") if found else (0, False)
        self.root = parse_xml(text[: found.start()] + b"</VTKFile>" if found else text, source)
        self.order = ">" if self.root.get("byte_order") == "BigEndian" else "<"
        self.word = np.dtype(
            self.order + ("u8" if self.root.get("header_type") == "UInt64" else "u4")
        )
        self.compressor = self.root.get("compressor")
        if self.compressor not in (None, "", "vtkZLibDataCompressor"):
            raise FormatError(f"only zlib compression is read, not {self.compressor}", source.name)

    def array(self, element: Element) -> Array:
        kind = np.dtype(element.attrib["type"].lower()).newbyteorder(self.order)  # type: ignore[arg-type]
        if element.get("format") == "ascii":
            return np.array((element.text or "").split(), kind)
        if element.get("format") == "appended":
            at = self.start + int(element.attrib["offset"])
            data = self._bytes(lambda a, b: self.source.read(at + a, at + b), self.raw)
        else:
            text = (element.text or "").strip().encode()
            data = self._bytes(lambda a, b: text[a:b], False)
        return np.frombuffer(data, kind).astype(kind.newbyteorder("="))

    def _bytes(self, read: Callable[[int, int], bytes], raw: bool) -> bytes:
        def span(size: int) -> int:
            return size if raw else (size + 2) // 3 * 4

        def take(start: int, size: int) -> bytes:
            data = read(start, start + span(size))
            data = data if raw else base64.b64decode(data)
            if len(data) < size:
                raise ValueError("an array is cut short")
            return data[:size]

        word = self.word.itemsize
        first = int(np.frombuffer(take(0, word), self.word)[0])
        if not self.compressor:
            apart = raw or read(span(word) - 1, span(word)) == b"="
            return take(span(word), first) if apart else take(0, word + first)[word:]
        _, block, _, *sizes = np.frombuffer(take(0, (3 + first) * word), self.word).tolist()
        packed = take(span((3 + first) * word), sum(sizes))
        if (
            not 0 <= block * (first - 1) <= EXPANSION_ALLOWANCE + 4 * MAX_EXPANSION * len(packed)
            and first
        ):
            raise ValueError("an array unpacks past the limit")
        ends = np.cumsum(sizes, dtype=np.int64).tolist()
        parts = (packed[end - size : end] for size, end in zip(sizes, ends, strict=True))
        return b"".join(zlib.decompressobj().decompress(part, max(block, 1)) for part in parts)


class _Stored:
    """An array of the file, read when NumPy asks for it."""

    def __init__(self, file: _File, element: Element | None, rows: int = -1) -> None:
        if element is None:
            raise ValueError("the points or the cells are missing")
        self.file, self.element = file, element
        self.shape = rows, int(element.get("NumberOfComponents") or 1)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return self.file.array(self.element).reshape(self.shape)


def _grid(file: _File) -> Grid:
    pieces = file.root.findall("UnstructuredGrid/Piece")
    if len(pieces) != 1:
        raise ValueError(f"expected one piece of an unstructured grid, found {len(pieces)}")
    piece = pieces[0]
    sizes = {
        "node": int(piece.attrib["NumberOfPoints"]),
        "cell": int(piece.attrib["NumberOfCells"]),
    }
    if not 0 <= max(sizes.values()) <= EXPANSION_ALLOWANCE + MAX_EXPANSION * file.source.size:
        raise ValueError("it declares more points or cells than it can hold")
    points = _Stored(file, piece.find("Points/DataArray"), sizes["node"])
    links, ends, types = (
        _Stored(file, piece.find(f"Cells/DataArray[@Name='{name}']"), rows)
        for name, rows in (
            ("connectivity", -1),
            ("offsets", sizes["cell"]),
            ("types", sizes["cell"]),
        )
    )
    grid, lost = Grid(points, links, ends, types, {"node": {}, "cell": {}}), []
    for kind, tag in ("node", "PointData"), ("cell", "CellData"):
        for element in piece.findall(f"{tag}/*"):
            if not _NUMERIC.fullmatch(element.get("type", "")):
                lost.append(element.get("Name"))
                continue
            stored = _Stored(file, element, sizes[kind])
            names = tuple(v for key, v in element.items() if key.startswith("ComponentName"))
            grid.data[kind][element.attrib["Name"]] = Column(stored, names)
    for element in file.root.findall("UnstructuredGrid/FieldData/*"):
        if element.get("Name") == NOTES_ARRAY:
            grid.notes = json.loads(file.array(element).tobytes())
        elif element.get("Name") != "TimeValue":
            lost.append(element.get("Name"))
    if lost:
        what = counted(len(lost), "array")
        warn(f"{file.source.name}: {what} left out, not numbers on points or cells: {listed(lost)}")
    return grid


def read_vtu(source: Source, mesh: Mesh | None, same_size: bool = False) -> Result:
    """With `same_size`, the mesh is that of an earlier step, and this grid must be like it."""

    def load(entry: Field | StoredField) -> Field:
        with refusing(source):
            return borrowed(entry)

    with refusing(source):
        grid = _grid(_File(source))
        if mesh and same_size and not grid.notes and grid.points.shape[0] != len(mesh.points):
            raise ValueError("its mesh is not that of the first step")
        result = Importer(grid, mesh).result()
    for step in result.steps:
        for name, entry in step.fields.entries().items():
            step.fields[name] = StoredField(entry.location, entry.components, partial(load, entry))
    return result
