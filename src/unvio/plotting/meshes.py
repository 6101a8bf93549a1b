"""A mesh's outer surface, lines and trace lines, projected and painted from back to front."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from unvio.arrays import Array, Ints, Reals
from unvio.extras import require
from unvio.files.fitting import need_mesh
from unvio.model import Field, Mesh, Result, Step
from unvio.model.quantities import MOTION, find_bundles, symbolic_name
from unvio.operations.axes import GlobalAxes
from unvio.operations.faces import outer_faces
from unvio.operations.geometry import trace_segments
from unvio.operations.placing import locate
from unvio.operations.shaping import cell_means, columns_or_zeros
from unvio.plotting.functions import plain

_LIGHT, _PLAIN_COLOUR = (0.3, 0.5, 0.8), (0.7, 0.82, 0.95)
_MOST_EDGES = 20_000  # with more faces, edges would hide the colours
_NO_CELL = -1
_FROM_ABOVE, _OBLIQUE = (90, -90), (25, -60)


class _Drawn(NamedTuple):
    """A collection of matplotlib's, with the nodes and the cell of each of its members."""

    collection: Any
    nodes: Ints
    cells: Ints


def _lines(mesh: Mesh, with_cells: bool) -> tuple[Ints, Ints]:
    """The two ends and the cell of each line."""
    ends = [trace_segments(mesh)]
    cells = [np.full(len(ends[0]), _NO_CELL)]
    for block, first in mesh.blocks():
        if with_cells and block.type.startswith("SEG"):
            ends.append(block.nodes[:, :2])
            cells.append(first + np.arange(len(block)))
    return np.concatenate(ends), np.concatenate(cells)


def _real(values: Array) -> Reals:
    """A complex shape at the instant when its largest value peaks."""
    if values.dtype.kind != "c" or not values.size:
        return np.asarray(values.real, float)
    phase = np.angle(values.flat[np.abs(values).argmax()])
    return np.asarray((values * np.exp(-1j * phase)).real)


def _spread(field: Field, mesh: Mesh, values: Callable[[Field], Reals], fill: float) -> Reals:
    """`values(field)` with a row for each of the mesh's nodes or cells, and one for _NO_CELL."""
    index = mesh.index(field.kind)
    field, rows, *_ = locate(cell_means(field) if field.kind == "cell" else field, index)
    own = values(field)
    table = np.full((len(index) + 1, *own.shape[1:]), fill)
    table[slice(-1) if rows is None else rows] = own
    return table


def _colour_values(field: Field) -> Reals:
    """A lone component, or else the length of the first vector, or else of all the components."""
    if len(field.components) == 1:
        return _real(field.values[:, 0])
    vectors = [bundle for bundle in find_bundles(field.components) if bundle.is_vector]
    values = columns_or_zeros(field, vectors[0].components if vectors else field.components)
    return np.asarray(np.linalg.norm(values, axis=1))


def _projection(points: Reals, view: tuple[float, float] | None) -> Reals:
    """Rows: right, up, and towards the eye."""
    if view is None:
        is_flat = len(points) and not np.ptp(points[:, 2])
        view = _FROM_ABOVE if is_flat else _OBLIQUE
    elevation, azimuth = np.radians(view)
    level = np.cos(elevation)
    eye = np.array([np.cos(azimuth) * level, np.sin(azimuth) * level, np.sin(elevation)])
    right = np.array([-np.sin(azimuth), np.cos(azimuth), 0])
    return np.array([right, np.cross(eye, right), eye])


def _chosen(
    result: Result, field: str | None, component: str | None, access: dict[str, Any]
) -> tuple[Step, str] | None:
    """The step and the field to show. By default the first mode, or else the last step."""
    narrowed = result.select(field, component, **access)
    steps = [step for step in narrowed.steps if step.fields]
    if not steps:
        return None
    step = steps[0] if steps[0].mode is not None else steps[-1]
    whole = next(own for own in result.steps if own.describe() == step.describe())
    return whole, next(iter(step.fields))


def _deformed(mesh: Mesh, step: Step, scale: float | None) -> tuple[Reals, float]:
    """The points and the scale. By default, the largest move is a tenth of the mesh's size."""
    name = next((name for name in step.fields if symbolic_name(name) == "DEPL"), None)
    if name is None or scale == 0 or not len(mesh.points):
        return mesh.points, 0
    field = GlobalAxes(mesh)(step.fields.borrow(name))
    moves = _spread(field, mesh, lambda own: _real(columns_or_zeros(own, MOTION[:3])), 0.0)[:-1]
    if scale is None:
        largest = np.nanmax(np.abs(moves))
        scale = 0.1 * np.ptp(mesh.points, axis=0).max() / largest if largest else 0
    return mesh.points + scale * moves, scale


def _shades(corners: Reals) -> Reals:
    normals = np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1])
    light = np.abs(normals @ _LIGHT) / np.maximum(np.linalg.norm(normals, axis=1), 1e-300)
    return np.asarray(np.clip(0.45 + 0.55 * light[:, None], 0, 1) * _PLAIN_COLOUR)


def _colour(figure: Any, mesh: Mesh, field: Field, parts: list[_Drawn]) -> None:
    colours = _spread(field, mesh, _colour_values, np.nan)
    finite = colours[np.isfinite(colours)]
    bounds = (finite.min(), finite.max()) if len(finite) else (0, 1)
    norm = require("matplotlib.colors", "plot").Normalize(*bounds)
    for part in parts:
        own = colours[part.nodes].mean(axis=1) if field.kind == "node" else colours[part.cells]
        part.collection.set(array=own, norm=norm)
    label = field.components[0] if len(field.components) == 1 else f"|{field.name}|"
    figure.colorbar(parts[0].collection, shrink=0.8, label=plain(label))


def _draw(axes: Any, mesh: Mesh, screen: Reals) -> list[_Drawn]:
    """The faces, then the lines, then the nodes. The last two are drawn only without faces."""
    shapes = require("matplotlib.collections", "plot")
    flat, depth = screen[:, :2], screen[:, 2]
    faces, face_cells = outer_faces(mesh)
    back_to_front = np.argsort(depth[faces].mean(axis=1), kind="stable")
    faces, face_cells = faces[back_to_front], face_cells[back_to_front]
    edges = len(faces) < _MOST_EDGES
    surface = shapes.PolyCollection(
        flat[faces], edgecolors="0.15", linewidths=0.3 if edges else 0, antialiaseds=edges
    )
    lines, line_cells = _lines(mesh, with_cells=not len(faces))
    strokes = shapes.LineCollection(flat[lines], linewidths=2)
    dots = np.arange(0 if len(faces) else len(screen))
    return [
        _Drawn(axes.add_collection(surface), faces, face_cells),
        _Drawn(axes.add_collection(strokes), lines, line_cells),
        _Drawn(axes.scatter(*flat[dots].T, s=14, zorder=3), dots[:, None], 0 * dots + _NO_CELL),
    ]


def draw_mesh(
    figure: Any,
    result: Result,
    field: str | None,
    component: str | None,
    access: dict[str, Any],
    scale: float | None,
    view: tuple[float, float] | None,
) -> None:
    """`access` holds the keywords that pick the step."""
    mesh = need_mesh(result, "a picture")
    points, shown = mesh.points, None
    title, _, _ = result.title.partition("\n")
    if chosen := _chosen(result, field, component, access):
        step, name = chosen
        points, scale = _deformed(mesh, step, scale)
        shown = GlobalAxes(mesh)(step.fields.borrow(name)).select(component)
        title = f"{name}, {step.describe()}"
        if scale:
            title += f", deformed x {scale:.3g}"
    axes = figure.subplots()
    screen = points @ _projection(points, view).T
    parts = _draw(axes, mesh, screen)
    if shown is None:
        surface = parts[0]
        surface.collection.set_facecolor(_shades(screen[surface.nodes]))
    else:
        _colour(figure, mesh, shown, parts)
    axes.autoscale_view()
    axes.set(aspect="equal", adjustable="datalim", title=plain(title))
    axes.set_axis_off()
