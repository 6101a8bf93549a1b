"""One number from a field: a value at a place, or a sum or an extreme."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from unvio.errors import SelectionError, UsageError, listed, unknown
from unvio.model import Field
from unvio.operations.placing import in_node_order
from unvio.operations.subset import label_of

REDUCTIONS = ("sum", "abs_sum", "max", "min")


def reduce_field(field: Field, how: str, components: str | Iterable[str] | None = None) -> Any:
    """The "sum", "abs_sum", "max" or "min" of the values that are present (TYPE_TEST).

    It covers all the `components`, or those given.
    """
    if how not in REDUCTIONS:
        raise UsageError(unknown("reduction", how, REDUCTIONS))
    field = field.select(components)
    values = field.values if field.present is None else field.values[field.present]
    if not values.size:
        raise SelectionError(f"field {field.name} has no value of {listed(field.components)}")
    if values.dtype.kind == "c" and how in ("max", "min"):
        raise UsageError(f"field {field.name} is complex, so it has no {how}")
    with np.errstate(invalid="ignore", over="ignore"):
        if how == "abs_sum":
            return np.abs(values).sum().item()
        return getattr(values, how)().item()


def _point_of_node(field: Field, cell: int, node: int | str) -> int:
    if field.location != "ELNO" or field.mesh is None:
        raise UsageError(
            f"field {field.name} ({field.location}) is probed by node only if it is ELNO and has "
            "a mesh; give a point"
        )
    block = next(block for block in field.mesh.cells if cell in block.labels)
    rows, _ = block.take(np.flatnonzero(block.labels == cell)).links()
    nodes = field.mesh.node_labels[rows].tolist()
    if (label := label_of(field.mesh, "node", node)) not in nodes:
        raise SelectionError(f"cell {cell} has no node {label}; its nodes: {listed(nodes)}")
    return int(nodes.index(label)) + 1


def probe(
    field: Field,
    component: str,
    *,
    node: int | str | None = None,
    cell: int | str | None = None,
    point: int | None = None,
    sub_point: int = 1,
) -> Any:
    """A value at a node or a cell, each given by label or name. Points count from 1.

    A cell with several values also needs the `point` or, at the nodes of cells, the `node`.
    """
    column = field.column(component)
    place = cell if field.kind == "cell" else node
    if place is None or (field.kind == "node" and (cell, point) != (None, None)):
        raise UsageError(f"field {field.name} ({field.location}) is probed by {field.kind}")
    label = label_of(field.mesh, field.kind, place)
    own = field.select(labels=[label])
    where = f"field {field.name} at {field.kind} {label}"
    if not len(own.labels):
        raise SelectionError(
            f"{where} has no value; it has {field.kind}s {listed(field.labels, 8)}"
        )
    if field.kind == "cell" and node is not None:
        if point is not None:
            raise UsageError("give a node or a point, not both")
        point = _point_of_node(field, label, node)
    points = int(own.counts[0]) // field.sub_points
    if point is None and points > 1:
        raise UsageError(f"{where} has {points} points; give a point or a node")
    point = 1 if point is None else point
    for what, given, count in ("point", point, points), ("sub-point", sub_point, field.sub_points):
        if not 1 <= given <= count:
            raise SelectionError(f"{where} has no {what} {given}; available: 1 to {count}")
    if field.mesh:
        own = in_node_order(own, field.mesh)
    row = (point - 1) * field.sub_points + sub_point - 1
    if not own.mask()[row, column]:
        there = listed(np.array(field.components)[own.mask()[row]])
        raise SelectionError(f"{where} has no component {component}; available there: {there}")
    return own.values[row, column].item()
