"""Pictures, drawn with matplotlib and without a screen."""

import os
from pathlib import Path
from typing import Any

from unvio.errors import SelectionError, UsageError, listed, unknown
from unvio.extras import require
from unvio.files.outputs import replacing
from unvio.model.result import Item, Picked, as_result
from unvio.model.selection import Wanted
from unvio.operations.modes import Mac
from unvio.plotting.functions import draw_functions
from unvio.plotting.matrices import draw_mac
from unvio.plotting.meshes import draw_mesh


def _given(**keywords: Any) -> dict[str, Any]:
    return {name: value for name, value in keywords.items() if value is not None}


def plot(
    item: Item,
    path: str | os.PathLike[str] | None = None,
    *,
    field: str | None = None,
    component: str | None = None,
    order: Wanted = None,
    time: Wanted = None,
    frequency: Wanted = None,
    mode: Wanted = None,
    scale: float | None = None,
    view: tuple[float, float] | None = None,
    node: Picked = None,
    direction: Picked = None,
    reference_node: Picked = None,
    reference_direction: Picked = None,
    type: Picked = None,
) -> Any:
    """Draw functions, or a mesh with a field. Returns the figure, and saves it if given a path.

    A mesh is coloured by a `field` or its `component` at the step of `order`, `time`, `frequency`
    or `mode`, deformed by DEPL times `scale`, and seen from `view` (elevation and azimuth in
    degrees). The other keywords pick functions, as for `Result.find_functions`.
    """
    figure = require("matplotlib.figure", "plot").Figure((8, 5), 120, layout="constrained")
    result = as_result(item)
    access = _given(order=order, time=time, frequency=frequency, mode=mode)
    of_a_mesh = _given(field=field, component=component, **access, scale=scale, view=view)
    of_functions = _given(node=node, direction=direction, type=type)
    of_functions |= _given(reference_node=reference_node, reference_direction=reference_direction)
    if of_functions and of_a_mesh:
        raise UsageError(
            f"{listed(of_functions)} picks functions, and {listed(of_a_mesh)} is for a mesh"
        )
    if of_functions or (result.functions and not of_a_mesh):
        functions = result.find_functions(**of_functions)
        if not functions:
            there = dict.fromkeys(function.response_dof() for function in result.functions)
            raise SelectionError(f"no function matches; the responses are: {listed(there)}")
        draw_functions(figure, functions)
    else:
        draw_mesh(figure, result, field, component, access, scale, view)
    if path is not None:
        _save(figure, path)
    return figure


def plot_mac(mac: Mac, path: str | os.PathLike[str], names: tuple[str, str]) -> None:
    figure = require("matplotlib.figure", "plot").Figure((6, 5), 120, layout="constrained")
    draw_mac(figure.subplots(), mac, names)
    _save(figure, path)


def _save(figure: Any, path: str | os.PathLike[str]) -> None:
    format = Path(path).suffix.removeprefix(".").lower()
    known = figure.canvas.get_supported_filetypes()
    if format not in known:
        raise UsageError(unknown("picture format", format, known))
    with replacing(path) as target:
        figure.savefig(target.stream, format=format)
