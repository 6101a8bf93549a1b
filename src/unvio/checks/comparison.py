"""Two results, matched by label and by step, and compared a step at a time."""

import os
from collections.abc import Callable, Iterable
from numbers import Number
from typing import Any, TypeVar

import numpy as np

from unvio.arrays import Ints, joined
from unvio.checks.differences import Comparison
from unvio.errors import UsageError, counted, listed
from unvio.formats import read
from unvio.model import Field, Function, Mesh, Result, Step
from unvio.model.quantities import AXES, symbolic_name
from unvio.model.result import as_result
from unvio.operations.axes import GlobalAxes
from unvio.operations.placing import in_node_order

_T = TypeVar("_T")


def compare(a: Any, b: Any, *, rtol: float = 0.0, atol: float = 0.0) -> Comparison:
    """Compare two results, meshes, steps, fields, functions or files.

    A value agrees if |a - b| <= atol + rtol * |b|. Nodal values are compared in global axes.
    """
    if not (rtol >= 0 and atol >= 0):
        raise UsageError("rtol and atol cannot be negative")
    found, results = Comparison(rtol, atol), (_result(a), _result(b))
    meshes = [result.mesh for result in results]
    if meshes[0] and meshes[1]:
        _meshes(found, meshes[0], meshes[1])
    elif meshes[0] or meshes[1]:
        found.only(meshes[0] is None, "mesh", [meshes[0] or meshes[1]])
    _steps(found, *results)
    functions = [result.functions for result in results]
    for rank, pair in enumerate(_pairs(found, "function", functions, [_identity, type]), 1):
        _functions(found, rank, *pair)
    return found


def _result(item: Any) -> Result:
    if isinstance(item, str | os.PathLike):
        return read(item)
    return as_result(item).replace(mesh=None) if isinstance(item, Field) else as_result(item)


def _pairs(
    found: Comparison, what: str, sides: Iterable[Iterable[_T]], keys: list[Callable[[_T], Any]]
) -> list[tuple[_T, _T]]:
    """Match by the first key, what is left by the next, and so on. Alike items match in turn."""
    left, right = (dict(enumerate(side)) for side in sides)
    pairs = {}
    for key in keys:
        waiting: dict[Any, list[int]] = {}
        for at in reversed(right):
            waiting.setdefault(key(right[at]), []).append(at)
        waiting.pop(None, None)
        for at in list(left):
            if others := waiting.get(key(left[at])):
                pairs[at] = left.pop(at), right.pop(others.pop())
    for side, rest in enumerate((left, right)):
        found.only(side, what, list(rest.values()))
    return [pairs[at] for at in sorted(pairs)]


def _meshes(found: Comparison, a: Mesh, b: Mesh) -> None:
    mine, theirs = found.common("node", a.node_labels, b.node_labels)
    labels = a.node_labels[mine]
    found.values(
        "coordinates",
        "",
        a.points[mine],
        b.points[theirs],
        lambda r, c: (f"node {labels[r]}", AXES[c]),
    )
    same_nodes = isinstance(mine, slice)
    for type in dict.fromkeys(block.type for block in (*a.cells, *b.cells)):
        (own, x), (other, y) = (_cells(mesh, type, same_nodes) for mesh in (a, b))
        mine, theirs = found.common(f"{type} cell", own, other)
        if len(own[mine]) and (unequal := x[mine] != y[theirs]).any():
            cells = own[mine][unequal.any(axis=1)]
            found.mismatches.append(
                f"{counted(len(cells), 'cell')} on other nodes: {listed(cells, 8)}"
            )
    for kind in "node", "cell":
        names = (
            [name for name, members in mesh.groups(kind).items() if len(members)] for mesh in (a, b)
        )
        for first, second in _pairs(found, f"{kind} group", names, [str, str.upper]):
            found.common(f"group {first}'s {kind}", a.groups(kind)[first], b.groups(kind)[second])


def _cells(mesh: Mesh, type: str, as_rows: bool) -> tuple[Ints, Ints]:
    blocks = [block for block in mesh.cells if block.type == type]
    nodes = joined([block.nodes for block in blocks])
    return joined([block.labels for block in blocks]), nodes if as_rows else mesh.node_labels[nodes]


def _instant(step: Step) -> str | None:
    """To the six digits that files keep."""
    value = step.time if step.time is not None else step.frequency
    return None if value is None else f"{value + 0.0:.5e}"


def _parameters(found: Comparison, a: Step, b: Step) -> None:
    """A parameter that one side lacks is as good as one that is zero."""
    mine, theirs = a.all_parameters(), b.all_parameters()
    for name in (name for name in mine if name in theirs and name != "NUME_ORDRE"):
        x, y = mine[name], theirs[name]
        if isinstance(x, Number) and isinstance(y, Number):
            found.values(
                f"parameter {name}",
                a.describe(),
                np.array([[x]]),
                np.array([[y]]),
                lambda r, c: ("", ""),
            )
        elif not np.array_equal(x, y):
            found.mismatches.append(f"{name} is {x!r} in A, {y!r} in B")
    for side, (own, other) in enumerate([(a, theirs), (b, mine)]):
        found.only(
            side,
            "parameter",
            [n for n, v in own.parameters.items() if n not in other and np.any(v != 0)],
        )


def _steps(found: Comparison, a: Result, b: Result) -> None:
    """What differs alike at many steps is said once."""
    turns, mesh = (GlobalAxes(a.mesh), GlobalAxes(b.mesh)), a.mesh or b.mesh

    def load(side: int, step: Step, name: str) -> Field:
        field = turns[side](step.fields.borrow(name))
        unordered = field.attachment and field.attachment.node_orders
        return in_node_order(field, mesh) if unordered and mesh else field

    keys: list[Callable[[Step], Any]] = [
        lambda s: (s.order, _instant(s)),
        _instant,
        lambda s: s.order,
    ]
    pairs, before = _pairs(found, "step", (a.steps, b.steps), keys), len(found.mismatches)
    places: dict[str, list[str]] = {}
    for x, y in pairs:
        _parameters(found, x, y)
        for mine, theirs in _pairs(found, "field", (x.fields, y.fields), [str, symbolic_name]):
            _fields(found, mine, x.describe(), load(0, x, mine), load(1, y, theirs))
        for line in found.mismatches[before:]:
            places.setdefault(line, []).append(x.describe())
        del found.mismatches[before:]
    for line, (first, *more) in places.items():
        found.mismatches.append(f"{line} (at {first}{f', and {len(more)} more' * bool(more)})")


def _fields(found: Comparison, name: str, step: str, a: Field, b: Field) -> None:
    shapes = [
        f"{f.location.replace('CART', 'ELEM')} with {counted(f.sub_points, 'sub-point')}"
        for f in (a, b)
    ]
    if shapes[0] != shapes[1]:
        found.mismatches.append(f"field {name} is {shapes[0]} in A, {shapes[1]} in B")
        return
    if a.components != b.components:
        common = [
            c for c, _ in _pairs(found, f"{name} component", (a.components, b.components), [str])
        ]
        a, b = a.select(common), b.select(common)
    mine, theirs = found.common(f"{name} {a.kind}", a.labels, b.labels)
    a, b = a.take(mine), b.take(theirs)
    if a.offsets is not None and not (alike := a.counts == b.counts).all():
        found.mismatches.append(
            f"field {name} has other points in cells {listed(a.labels[~alike], 8)}"
        )
        a, b = a.take(alike), b.take(alike)

    def at(row: int, column: int) -> tuple[str, str]:
        owner = int(a.starts().searchsorted(row, "right")) - 1
        point, layer = divmod(row - int(a.starts()[owner]), a.sub_points)
        place = f"{a.kind} {a.labels[owner]}" + f" point {point + 1}" * (a.offsets is not None)
        return place + f" sub-point {layer + 1}" * (a.sub_points > 1), a.components[column]

    x, y = a.values, b.values
    if a.present is not None or b.present is not None:
        both = a.mask() & b.mask()
        x, y = np.where(both, x, 0), np.where(both, y, 0)
        for side, own in ("A", a), ("B", b):
            if len(lone := np.argwhere(own.mask() & ~both)):
                first = " ".join(at(*lone[0].tolist()))
                found.mismatches.append(
                    f"only in {side}: {counted(len(lone), name + ' value')}, from {first}"
                )
    found.values(name, step, x, y, at)


def _identity(function: Function) -> tuple[Any, ...]:
    return function.type, function.response_dof(), function.reference_dof()


def _functions(found: Comparison, rank: int, a: Function, b: Function) -> None:
    name, x, y = f"function {rank} ({a.response_dof()} / {a.reference_dof()})", a.y, b.y
    if _identity(a) != _identity(b) or len(x) != len(y):
        found.mismatches.append(f"{name} is {a!r} in A, {b!r} in B")
        return
    for part, values in (", abscissa", (a.x, b.x)), ("", (x, y)):
        found.values(
            name + part,
            "",
            values[0][:, None],
            values[1][:, None],
            lambda r, c: (f"point {r + 1}", ""),
        )
