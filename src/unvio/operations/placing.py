"""Fields fitted to a mesh: found among its labels, and in the order of its cells' nodes."""

import dataclasses

import numpy as np

from unvio.arrays import Ints, LabelIndex, classes, increasing
from unvio.errors import UsageError, counted, listed, warn
from unvio.model import Field, Mesh
from unvio.model.attachment import NodeOrders
from unvio.model.cell_types import inverse


def in_node_order(field: Field, mesh: Mesh, orders: NodeOrders | None = None) -> Field:
    """An ELNO field with each cell's rows in a format's node orders, or else in Code_Aster's."""
    if field.location != "ELNO":
        return field
    now = field.attachment.node_orders if field.attachment else None
    if field.attachment and now:
        field = field.replace(attachment=dataclasses.replace(field.attachment, node_orders=None))
    return reordered(field, mesh, now or {}, orders or {})


def reordered(field: Field, mesh: Mesh, now: NodeOrders, wanted: NodeOrders) -> Field:
    """An ELNO field from one order of each cell's nodes to another."""
    if field.location != "ELNO":
        return field
    index = mesh.index("cell")
    block_numbers = mesh.per_cell(range(len(mesh.cells)))
    if not index.matches(field.labels):
        block_numbers = np.append(block_numbers, -1).astype(np.int64)[index.rows(field.labels)]
    starts, counts, layers = field.starts(), field.counts, field.sub_points
    rows = None
    for number, which in classes(block_numbers):
        if number < 0:
            continue
        block = mesh.cells[number]
        same = tuple(range(block.nodes.shape[1]))
        if len(wrong := np.flatnonzero(counts[which] != len(same) * layers)):
            raise UsageError(
                f"field {field.name} has values at {counts[which][wrong[0]] // layers} nodes of "
                f"cell {field.labels[which][wrong[0]]}, which in the mesh is a {block.type}"
            )
        position = inverse(now.get(block.type, same))
        order = tuple(position[node] for node in wanted.get(block.type, same))
        if order != same:
            if rows is None:
                rows = np.arange(len(field.values))
            within = (np.array(order)[:, None] * layers + np.arange(layers)).ravel()
            first = starts[which][:, None]
            rows[first + np.arange(len(within))] = first + within
    return field if rows is None else field.take_rows(rows)


def _strangers(field: Field, rows: Ints) -> str:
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
        warn(f"{_strangers(field, rows)}; they are left out")
        field, rows = field.take(rows >= 0), rows[rows >= 0]
    if not increasing(rows) and np.bincount(rows).max() > 1:
        _, from_the_end = np.unique(rows[::-1], return_index=True)
        last = np.sort(len(rows) - 1 - from_the_end)
        twice = counted(len(rows) - len(last), "earlier value")
        warn(f"field {field.name} has labels twice; {twice} left out")
        return field.take(last), rows[last]
    return field, rows


def require_on(field: Field, mesh: Mesh) -> None:
    """Raise if the field has values where the mesh has nothing."""
    index = mesh.index(field.kind)
    if index.matches(field.labels):
        return
    rows = index.rows(field.labels)
    if rows.min(initial=0) < 0:
        raise UsageError(_strangers(field, rows))
