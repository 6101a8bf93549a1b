"""One step as a VTU file: XML that names the arrays, and then their raw bytes."""

import json
from html import escape
from typing import IO

import numpy as np

from unvio.arrays import Array, contiguous
from unvio.files.grids.export import HOLDS, Exporter, has_node_values
from unvio.files.grids.grid import NOTES_ARRAY, Column, Grid
from unvio.files.losses import first_step, need_mesh, report_losses
from unvio.files.outputs import Target
from unvio.files.text import one_line
from unvio.model import Mesh, Result
from unvio.records.source import Source

_KINDS = {"f": "Float", "i": "Int", "u": "UInt"}


def read(source: Source, mesh: Mesh | None, salvage: bool) -> Result:
    from unvio.formats.vtk.stored import read_vtu

    return read_vtu(source, mesh)


def write(target: Target, result: Result) -> None:
    mesh = need_mesh(result, "VTU")
    report_losses(result, "VTU", HOLDS)
    steps = first_step(result, "a VTU file", "; write a .pvd for all, or select one").steps
    exporter = Exporter(result, mesh, has_node_values(steps))
    write_grid(target.stream, exporter.step(steps[0] if steps else None))


def quoted(text: str) -> str:
    return f'"{escape(one_line(text))}"'


def write_grid(stream: IO[bytes], grid: Grid) -> None:
    arrays: list[Array] = []
    offset = 0

    def declare(name: str, column: Column, counted: bool = False) -> str:
        nonlocal offset
        values = column.values
        kind = f"{_KINDS[values.dtype.kind]}{8 * values.itemsize}"
        text = f'<DataArray type="{kind}" Name={quoted(name)}'
        text += f' NumberOfComponents="{values.shape[1]}"' if values.shape[1:] > (1,) else ""
        text += f' NumberOfTuples="{len(values)}"' if counted else ""
        text += "".join(f" ComponentName{i}={quoted(c)}" for i, c in enumerate(column.components))
        text += f' format="appended" offset="{offset}"/>\n'
        arrays.append(values)
        offset += 8 + values.nbytes
        return text

    notes = np.frombuffer(json.dumps(grid.notes).encode(), np.uint8)
    text = '<?xml version="1.0"?>\n<VTKFile type="UnstructuredGrid" version="1.0" '
    text += 'byte_order="LittleEndian" header_type="UInt64">\n<UnstructuredGrid>\n'
    text += f"<FieldData>\n{declare(NOTES_ARRAY, Column(notes), True)}</FieldData>\n"
    text += f'<Piece NumberOfPoints="{len(grid.points)}" NumberOfCells="{len(grid.types)}">\n'
    for kind, tag in ("node", "PointData"), ("cell", "CellData"):
        declared = "".join(declare(*item) for item in grid.data[kind].items())
        active = "".join(f" {role}={quoted(name)}" for role, name in grid.roles(kind).items())
        text += f"<{tag}{active}>\n{declared}</{tag}>\n"
    text += f"<Points>\n{declare('Points', Column(grid.points))}</Points>\n<Cells>\n"
    cells = {"connectivity": grid.connectivity, "offsets": grid.ends, "types": grid.types}
    text += "".join(declare(name, Column(values)) for name, values in cells.items())
    text += '</Cells>\n</Piece>\n</UnstructuredGrid>\n<AppendedData encoding="raw">\n_'
    stream.write(text.encode())
    for values in arrays:
        stream.write(values.nbytes.to_bytes(8, "little"))
        for part in contiguous(values):
            stream.write(part.reshape(-1).view(np.uint8).data)
    stream.write(b"\n</AppendedData>\n</VTKFile>\n")
