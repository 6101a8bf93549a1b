"""PyVista's grids, with the arrays that a VTU file would have."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from unvio.errors import counted, listed, warn
from unvio.extras import require
from unvio.files.grids.export import grid_of
from unvio.files.grids.grid import NOTES_ARRAY, Column, Grid
from unvio.files.grids.importer import Importer
from unvio.model import Result
from unvio.model.result import Item, as_result
from unvio.model.selection import Wanted, selection


def to_pyvista(
    item: Item,
    *,
    order: Wanted = None,
    time: Wanted = None,
    frequency: Wanted = None,
    mode: Wanted = None,
    parameters: Mapping[str, Any] | None = None,
    precision: float | None = None,
    criterion: str = "relative",
) -> Any:
    """A mesh, a field, a step or one step of a result, as a pyvista.UnstructuredGrid.

    The keywords pick the step, as for `Result.step`. The grid has the arrays of a VTU file.
    """
    pyvista = require("pyvista", "pyvista")
    chosen = selection(order, time, frequency, mode, parameters, precision, criterion)
    grid = grid_of(as_result(item).at_one_step(chosen), "PyVista")
    widths = np.diff(grid.ends, prepend=0)
    cells = np.insert(grid.connectivity.astype(np.int64), grid.ends - widths, widths)
    made = pyvista.UnstructuredGrid(cells, grid.types, np.array(grid.points))
    for kind, data in ("node", made.point_data), ("cell", made.cell_data):
        for name, column in grid.data[kind].items():
            data.set_array(column.flat_copy(), name)
            for at, component in enumerate(column.components):
                data.VTKObject.GetArray(name).SetComponentName(at, component)
        for role, name in grid.roles(kind).items():
            getattr(data.VTKObject, f"SetActive{role}")(name)
    made.field_data[NOTES_ARRAY] = np.frombuffer(json.dumps(grid.notes).encode(), np.uint8).copy()
    return made


def from_pyvista(dataset: Any) -> Result:
    """Any PyVista dataset as a result of one step, or of none if it has no arrays."""
    source = dataset.cast_to_unstructured_grid()
    cells = source.GetCells()
    links, offsets = np.array(cells.GetConnectivityArray()), np.array(cells.GetOffsetsArray())
    grid = Grid(np.array(source.points), links, offsets[1:], np.array(source.celltypes), {})
    lost = [name for name in source.field_data if name != NOTES_ARRAY]
    for kind, data in ("node", source.point_data), ("cell", source.cell_data):
        grid.data[kind] = {}
        for name, values in data.items():
            if values.dtype.kind not in "biufc":
                lost.append(name)
                continue
            array = data.VTKObject.GetArray(name)
            names = map(array.GetComponentName, range(array.GetNumberOfComponents()))
            grid.data[kind][name] = Column(np.array(values), tuple(filter(None, names)))
    if lost:
        what = counted(len(lost), "array")
        warn(f"{what} left out, not numbers on points or cells: {listed(lost)}")
    if NOTES_ARRAY in source.field_data:
        grid.notes = json.loads(np.asarray(source.field_data[NOTES_ARRAY]).tobytes())
    return Importer(grid).result().load()
