"""One step as a grid, which is what PyVista and meshio hold."""

from typing import Any

from unvio.formats.losses import need_mesh, report_losses
from unvio.formats.vtk.export import Exporter, has_node_values
from unvio.formats.vtk.grid import Grid
from unvio.formats.vtk.vtu import HOLDS
from unvio.model.result import as_result


def grid_of(item: Any, library: str, selection: dict[str, Any]) -> Grid:
    result = as_result(item)
    mesh = need_mesh(result, library)
    report_losses(result, library, HOLDS)
    steps = [result.step(**selection)] if result.steps or selection else []
    return Exporter(result, mesh, has_node_values(steps)).step(steps[0] if steps else None)
