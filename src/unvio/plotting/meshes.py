"""A mesh's outer surface, lines and trace lines, projected and painted from back to front."""

from typing import Any

import numpy as np

from unvio._arrays import Array, Ints, Reals
from unvio._extras import require
from unvio.formats.losses import need_mesh
from unvio.model import Field, Mesh, Result, Step
from unvio.model.cell_types import CELL_TYPES
from unvio.model.frames import GlobalAxes
from unvio.model.quantities import MOTION, find_bundles, symbolic_name
from unvio.model.reshape import cell_means, columns_or_zeros, locate
from unvio.plotting.functions import plain

# Faces by their corners; a triangle repeats its last one.
_FACES = {
    "TRIA": "1233",
    "QUAD": "1234",
    "TETRA": "1322 1244 2344 3144",
    "PYRAM": "1432 1255 2355 3455 4155",
    "PENTA": "1322 4566 1254 2365 3146",
    "HEXA": "1432 5678 1265 2376 3487 4158",
}
_LIGHT, _PLAIN_COLOUR = (0.3, 0.5, 0.8), (0.7, 0.82, 0.95)
_MOST_EDGES = 20_000  # with more faces, edges would hide the colours


def outer_faces(mesh: Mesh) -> tuple[Ints, Ints]:
    """The corners and the cell of each shell, and of each face that only one solid has."""
    parts: dict[int, list[Ints]] = {2: [], 3: []}
    for block, first in mesh._blocks():
        cell = CELL_TYPES.get(block.type)
        for face in _FACES.get(cell.shape, "").split() if cell else ():
            corners = block.nodes[:, [int(corner) - 1 for corner in face]]
            parts[cell.dimension].append(np.column_stack([corners, first + np.arange(len(block))]))  # type: ignore[union-attr]
    shells, solids = (np.concatenate([np.empty((0, 5), np.int64), *own]) for own in parts.values())
    keys = np.sort(
        np.where((solids[:, 2:3] == solids[:, 3:4]) & (np.arange(4) == 3), -1, solids[:, :4])
    )
    order = np.lexsort(keys.T)
    shared = (keys[order][1:] == keys[order][:-1]).all(axis=1)
    alone = ~(np.append(shared, False) | np.append(False, shared))[: len(order)]
    faces = np.concatenate([shells, solids[order[alone]]])
    return faces[:, :4], faces[:, 4]


def _lines(mesh: Mesh, with_cells: bool) -> tuple[Ints, Ints]:
    blocks = [(b, first) for b, first in mesh._blocks() if b.type.startswith("SEG") and with_cells]
    traces = mesh._trace_segments()
    ends = np.concatenate([traces, *(block.nodes[:, :2] for block, _ in blocks)])
    return ends, np.concatenate(
        [np.full(len(traces), -1), *(f + np.arange(len(b)) for b, f in blocks)]
    )


def _real(values: Array) -> Reals:
    """A complex shape at the instant when its largest value peaks."""
    if values.dtype.kind != "c" or not values.size:
        return np.asarray(values.real, float)
    return np.asarray((values * np.exp(-1j * np.angle(values.flat[np.abs(values).argmax()]))).real)


def _spread(field: Field, mesh: Mesh, values: Any, fill: float) -> Reals:
    """`values(field)` with a row for each of the mesh's nodes or cells."""
    index = mesh._index(field.kind)
    field, rows = locate(cell_means(field) if field.kind == "cell" else field, index)
    own = values(field)
    table = np.full((len(index.labels) + 1, *own.shape[1:]), fill)
    table[slice(-1) if rows is None else rows] = own
    return table


def _size(field: Field) -> Reals:
    vectors = [bundle for bundle in find_bundles(field.components) if len(bundle.columns) == 3]
    values = columns_or_zeros(field, vectors[0].components if vectors else field.components)
    return np.asarray(np.linalg.norm(values, axis=1))


def _projection(points: Reals, view: tuple[float, float] | None) -> Reals:
    """Rows: right, up, and towards the eye."""
    flat = len(points) and not np.ptp(points[:, 2])
    elevation, azimuth = np.radians(view or ((90, -90) if flat else (25, -60)))
    eye = np.array(
        [
            np.cos(azimuth) * np.cos(elevation),
            np.sin(azimuth) * np.cos(elevation),
            np.sin(elevation),
        ]
    )
    right = np.array([-np.sin(azimuth), np.cos(azimuth), 0])
    return np.array([right, np.cross(eye, right), eye])


def _chosen(result: Result, field: str | None, component: str | None, access: Any) -> Step | None:
    """With only the fields asked for. By default the first mode, or else the last step."""
    steps = [s for s in result.select(field, **access).select(None, component).steps if s.fields]
    return steps[0 if steps[0].mode is not None else -1] if steps else None


def _deformed(mesh: Mesh, step: Step, scale: float | None) -> tuple[Reals, float]:
    """By default, the largest move is a tenth of the mesh's size."""
    name = next((name for name in step.fields if symbolic_name(name) == "DEPL"), None)
    if name is None or scale == 0 or not len(mesh.points):
        return mesh.points, 0
    field = GlobalAxes(mesh)(step.fields[name])
    moves = _spread(field, mesh, lambda own: _real(columns_or_zeros(own, MOTION[:3])), 0.0)[:-1]
    largest = np.nanmax(np.abs(moves))
    scale = scale or (0.1 * np.ptp(mesh.points, axis=0).max() / largest if largest else 0)
    return mesh.points + scale * moves, scale


def _shades(corners: Reals) -> Reals:
    normals = np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1])
    light = np.abs(normals @ _LIGHT) / np.maximum(np.linalg.norm(normals, axis=1), 1e-300)
    return np.asarray(np.clip(0.45 + 0.55 * light[:, None], 0, 1) * _PLAIN_COLOUR)


def _colour(figure: Any, mesh: Mesh, field: Field, parts: list[tuple[Any, Ints, Ints]]) -> None:
    """A part is a collection, with the nodes and the cell of each of its members."""
    one = field.components[0] if len(field.components) == 1 else None
    colours = _spread(field, mesh, _size if one is None else lambda own: _real(own[one]), np.nan)
    finite = colours[np.isfinite(colours)]
    bounds = (finite.min(), finite.max()) if len(finite) else (0, 1)
    norm = require("matplotlib.colors", "plot").Normalize(*bounds)
    for drawn, nodes, cells in parts:
        drawn.set(
            array=colours[nodes].mean(axis=1) if field.kind == "node" else colours[cells], norm=norm
        )
    figure.colorbar(parts[0][0], shrink=0.8, label=plain(one or f"|{field.name}|"))


def draw_mesh(
    figure: Any,
    result: Result,
    field: str | None = None,
    component: str | None = None,
    scale: float | None = None,
    view: tuple[float, float] | None = None,
    **access: Any,
) -> None:
    mesh, shapes = need_mesh(result, "a picture"), require("matplotlib.collections", "plot")
    points, title = mesh.points, result.title.partition("\n")[0]
    if step := _chosen(result, field, component, access):
        whole = next(s for s in result.steps if s._label() == step._label())
        points, scale = _deformed(mesh, whole, scale)
        name = next(iter(step.fields))
        title = f"{name}, {step._label()}" + f", deformed x {scale:.3g}" * bool(scale)
    axes, screen = figure.subplots(), points @ _projection(points, view).T
    faces, owners = outer_faces(mesh)
    order = np.argsort(screen[faces, 2].mean(axis=1), kind="stable")
    faces, owners = faces[order], owners[order]
    lines, line_owners = _lines(mesh, with_cells=not len(faces))
    dots, edges = np.arange(0 if len(faces) else len(points)), len(faces) < _MOST_EDGES
    surface = shapes.PolyCollection(
        screen[faces, :2], edgecolors="0.15", linewidths=0.3 * edges, antialiaseds=edges
    )
    parts = [
        (axes.add_collection(surface), faces, owners),
        (
            axes.add_collection(shapes.LineCollection(screen[lines, :2], linewidths=2)),
            lines,
            line_owners,
        ),
        (axes.scatter(*screen[dots, :2].T, s=14, zorder=3), dots[:, None], np.full(len(dots), -1)),
    ]
    if step:
        shown = GlobalAxes(mesh)(whole.fields[name])
        _colour(figure, mesh, shown.select([component]) if component else shown, parts)
    else:
        surface.set_facecolor(_shades(screen[faces]))
    axes.autoscale_view()
    axes.set(aspect="equal", adjustable="datalim", title=plain(title))
    axes.set_axis_off()
