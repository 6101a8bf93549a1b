"""Fields in the shapes that files need: joined, averaged, reordered, fitted to a mesh."""

from collections.abc import Mapping, Sequence

import numpy as np

from unvio._arrays import Array, Ints, LabelIndex, classes, distinct, increasing, ranges, starts_of
from unvio.errors import UsageError, counted, listed, warn
from unvio.model.cell_types import inverse
from unvio.model.field import Field
from unvio.model.mesh import Mesh


def join(parts: Sequence[Field]) -> Field:
    """One field from parts that differ in components, or in labels, or both."""
    first = parts[0]
    if len(parts) == 1:
        return first
    components = tuple(dict.fromkeys(name for part in parts for name in part.components))
    index = LabelIndex(distinct(np.concatenate([part.labels for part in parts])))
    counts = np.zeros(len(index.labels), np.int64)
    places = [index.rows(part.labels) for part in parts]
    for part, at in zip(parts, places, strict=True):
        counts[at] = part.counts
    starts = starts_of(counts)
    shape = int(counts.sum()), len(components)
    values = np.zeros(shape, np.result_type(*(part.values for part in parts)))
    present = np.zeros(shape, bool)
    for part, at in zip(parts, places, strict=True):
        if part.sub_points != first.sub_points or (counts[at] != part.counts).any():
            raise UsageError(f"the parts of field {first.name} disagree on the points of a cell")
        cells = ranges(starts[at], counts[at])[:, None], [*map(components.index, part.components)]
        values[cells], present[cells] = part.values, part._mask()
    field = Field(
        first.name, None, first.location, components, index.labels, values, starts,
        sub_points=first.sub_points, present=present, mesh=first.mesh,
    )  # fmt: skip
    field._node_orders = first._node_orders
    return field


def columns_or_zeros(field: Field, components: Sequence[str]) -> Array:
    """These components' values, with 0 for whatever is absent."""
    values = field.values if field.present is None else np.where(field.present, field.values, 0)
    if tuple(components) == field.components:
        return values
    table = np.zeros((len(values), len(components)), values.dtype)
    for column, name in enumerate(components):
        if name in field.components:
            table[:, column] = values[:, field.components.index(name)]
    return table


def cell_means(field: Field) -> Field:
    """The mean of each cell's rows, over the values that are present."""
    if len(field.values) == len(field.labels):
        return field._with(location="ELEM", offsets=None)
    starts = field._starts()
    counts = np.add.reduceat(field._mask().astype(np.int64), starts)
    means = np.add.reduceat(columns_or_zeros(field, field.components), starts) / np.maximum(
        counts, 1
    )
    return field._with(
        location="ELEM", values=means, present=counts > 0, offsets=None, sub_points=1
    )


def sub_points_as_components(field: Field) -> Field:
    """SIXX at three sub-points becomes SIXX_1, SIXX_2 and SIXX_3."""
    count = field.sub_points
    if count == 1:
        return field
    names = tuple(f"{name}_{point + 1}" for point in range(count) for name in field.components)
    return field._with(
        components=names,
        values=field.values.reshape(-1, len(names)),
        present=None if field.present is None else field.present.reshape(-1, len(names)),
        offsets=None if field.offsets is None else field.offsets // count,
        sub_points=1,
    )


def reorder_nodes(
    field: Field, mesh: Mesh, orders: Mapping[str, tuple[int, ...]] | None = None
) -> Field:
    """An ELNO field with each cell's rows in these node orders, or else in Code_Aster's."""
    if field.location != "ELNO":
        return field
    index, blocks = mesh._index("cell"), mesh._per_cell(range(len(mesh.cells)))
    if not index.matches(field.labels):
        blocks = np.append(blocks, -1).astype(np.int64)[index.rows(field.labels)]
    starts, counts, step = field._starts(), field.counts, field.sub_points
    rows = None
    for number, which in classes(blocks):
        if number < 0:
            continue
        block = mesh.cells[number]
        same = tuple(range(block.nodes.shape[1]))
        if len(wrong := np.flatnonzero(counts[which] != len(same) * step)):
            raise UsageError(
                f"field {field.name} has values at {counts[which][wrong[0]] // step} nodes of cell "
                f"{field.labels[which][wrong[0]]}, which in the mesh is a {block.type}"
            )
        now = inverse((field._node_orders or {}).get(block.type, same))
        order = tuple(now[node] for node in (orders or {}).get(block.type, same))
        if order != same:
            rows = np.arange(len(field.values)) if rows is None else rows
            within = (np.array(order)[:, None] * step + np.arange(step)).ravel()
            first = starts[which][:, None]
            rows[first + np.arange(len(within))] = first + within
    return field._rows(slice(None) if rows is None else rows, _node_orders=orders)


def strangers(field: Field, rows: Ints) -> str:
    lost = field.labels[rows < 0]
    return (
        f"field {field.name} has values for {counted(len(lost), field.kind)} that the mesh "
        f"lacks (labels {listed(lost, 5)})"
    )


def locate(field: Field, index: LabelIndex) -> tuple[Field, Ints | None]:
    """The field on the labels that an index has, and their rows; None if they are all, in order."""
    if index.matches(field.labels):
        return field, None
    rows = index.rows(field.labels)
    if rows.min(initial=0) < 0:
        warn(f"{strangers(field, rows)}; they are left out")
    field, rows = field._take(rows >= 0), rows[rows >= 0]
    if not increasing(rows) and np.bincount(rows).max() > 1:
        last = np.sort(len(rows) - 1 - np.unique(rows[::-1], return_index=True)[1])
        twice = counted(len(rows) - len(last), "earlier value")
        warn(f"field {field.name} has labels twice; {twice} left out")
        return field._take(last), rows[last]
    return field, rows


def require_on(field: Field, mesh: Mesh) -> None:
    """Raise if the field has values where the mesh has nothing."""
    index = mesh._index(field.kind)
    if not index.matches(field.labels) and (rows := index.rows(field.labels)).min(initial=0) < 0:
        raise UsageError(strangers(field, rows))
