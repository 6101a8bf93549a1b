"""PyVista's grids, with the arrays that a VTU file would have."""

import json
from typing import Any

import numpy as np

from unvio._extras import require
from unvio.errors import counted, listed, warn
from unvio.formats.vtk.grid import NOTES_ARRAY, Column, Grid
from unvio.formats.vtk.importer import Importer
from unvio.formats.vtk.vtu import roles
from unvio.interop.common import grid_of
from unvio.model import Result


def to_pyvista(item: Any, **selection: Any) -> Any:
    """A mesh, a field, a step, or a result's step (order=, time=, ...) as an UnstructuredGrid."""
    pyvista, grid = require("pyvista", "pyvista"), grid_of(item, "PyVista", selection)
    widths = np.diff(grid.ends, prepend=0)
    cells = np.insert(grid.connectivity.astype(np.int64), grid.ends - widths, widths)
    made = pyvista.UnstructuredGrid(cells, grid.types, np.array(grid.points))
    for kind, data in ("node", made.point_data), ("cell", made.cell_data):
        for name, (values, components) in grid.data[kind].items():
            data.set_array(np.array(values[:, 0] if values.shape[1:] == (1,) else values), name)
            for at, component in enumerate(components):
                data.VTKObject.GetArray(name).SetComponentName(at, component)
        for role, name in roles(grid, kind).items():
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
        warn(
            f"{counted(len(lost), 'array')} left out, not numbers on points or cells: "
            f"{listed(lost)}"
        )
    if NOTES_ARRAY in source.field_data:
        grid.notes = json.loads(np.asarray(source.field_data[NOTES_ARRAY]).tobytes())
    return Importer(grid).result().load()
