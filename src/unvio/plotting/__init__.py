"""Pictures, drawn with matplotlib and without a screen."""

import os
from pathlib import Path
from typing import Any

from unvio._extras import require
from unvio.errors import SelectionError, UsageError, listed, unknown
from unvio.formats.outputs import replacing
from unvio.model.result import as_result
from unvio.plotting.functions import draw_functions
from unvio.plotting.meshes import draw_mesh

_OF_FUNCTIONS = ("node", "direction", "reference_node", "reference_direction", "type")
_OF_MESHES = ("field", "component", "order", "time", "frequency", "mode", "scale", "view")


def plot(item: Any, path: str | os.PathLike[str] | None = None, **options: Any) -> Any:
    """Draw functions, or a mesh with a field. Returns the figure, and saves it if given a path.

    Functions are picked as by `Result.find_functions`. A mesh is coloured by a `field` or its
    `component` at the step of `order`, `time`, `frequency` or `mode`, deformed by DEPL times
    `scale`, and seen from `view` (elevation and azimuth in degrees).
    """
    figure = require("matplotlib.figure", "plot").Figure((8, 5), 120, layout="constrained")
    result = as_result(item)
    for name in options:
        if name not in _OF_FUNCTIONS + _OF_MESHES:
            raise UsageError(unknown("option", name, _OF_FUNCTIONS + _OF_MESHES))
    picked = {name: options.pop(name) for name in _OF_FUNCTIONS if name in options}
    if picked and options:
        raise UsageError(f"{listed(picked)} picks functions, and {listed(options)} is for a mesh")
    if picked or (result.functions and not options):
        if not (functions := result.find_functions(**picked)):
            there = dict.fromkeys(f._where("response") for f in result.functions)
            raise SelectionError(f"no function matches; the responses are: {listed(there)}")
        draw_functions(figure, functions)
    else:
        draw_mesh(figure, result, **options)
    if path is not None:
        format, known = Path(path).suffix[1:].lower(), figure.canvas.get_supported_filetypes()
        if format not in known:
            raise UsageError(unknown("picture format", format, known))
        with replacing(path) as target:
            figure.savefig(target.stream, format=format)
    return figure
