"""Choosing steps by order, time, frequency, mode or parameter, for readers, writers and checks."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from unvio.errors import SelectionError, UsageError, listed, unknown
from unvio.model.step import ACCESS, Step

CRITERIA = ("relative", "absolute")
DEFAULT_PRECISION = 1e-3
_REAL = ("INST", "FREQ", "ANGLE")


def access(**wanted: Any) -> dict[str, Any]:
    """English keywords (order=, time=, ...) under Code_Aster's names, without those not given."""
    names = {attribute: name for name, attribute in ACCESS.items()}
    return {names.get(key, key): value for key, value in wanted.items() if value is not None}


def select_steps(
    steps: Sequence[Step],
    wanted: Mapping[str, Any],
    precision: float | None = None,
    criterion: str = "relative",
) -> list[Step]:
    """The steps that have the wanted values, in the result's order. Each value must match one.

    A real matches within `precision`. Without a precision, a step that has the very value wins,
    and otherwise one within 0.1 %.
    """
    if criterion not in CRITERIA:
        raise UsageError(unknown("criterion", criterion, CRITERIA))
    chosen = list(steps)
    for name, values in wanted.items():
        attribute = ACCESS.get(name)
        known = [
            (s, getattr(s, attribute) if attribute else s.parameters.get(name)) for s in chosen
        ]
        having = [step for step, value in known if value is not None]
        have = [value for _, value in known if value is not None]
        what = f"{attribute} ({name})" if attribute else name
        if not have:
            orders = listed(step.order for step in chosen)
            raise SelectionError(f"no step has a {what}; select by order: {orders}")
        targets = _several(values, pairs=name == "NOEUD_CMP")
        if name in _REAL or isinstance(have[0], float):
            table = np.array(have, float)
            rows = {_near(table, target, precision, criterion, what) for target in targets}
        else:
            rows = _equal(have, targets, what)
        chosen = [having[row] for row in sorted(rows)]
    return chosen


def _several(values: Any, pairs: bool) -> list[Any]:
    items = list(values) if isinstance(values, list | tuple | range | np.ndarray) else [values]
    if pairs and items and isinstance(items[0], str):
        if len(items) % 2:
            raise UsageError("NOEUD_CMP takes pairs of a node and a component")
        return list(zip(items[::2], items[1::2], strict=True))
    return items


def _equal(have: list[Any], targets: list[Any], what: str) -> set[int]:
    rows: dict[Any, list[int]] = {}
    for row, value in enumerate(have):
        rows.setdefault(tuple(value) if isinstance(value, list) else value, []).append(row)
    for target in targets:
        if target not in rows:
            raise SelectionError(f"no step has {what} {target!r}; available: {listed(rows)}")
    return {row for target in targets for row in rows[target]}


def _near(have: Any, target: float, precision: float | None, criterion: str, what: str) -> int:
    distance = np.abs(have - target)
    scale = abs(target) if criterion == "relative" else 1.0
    for tolerance in (1e-12, DEFAULT_PRECISION) if precision is None else (precision,):
        if len(rows := np.flatnonzero(distance <= tolerance * scale)) == 1:
            return int(rows[0])
    nearest = listed(f"{value:.10g}" for value in np.sort(have[np.argsort(distance)[:5]]))
    bound = f"{what} {target:.10g} within {tolerance:g} ({criterion})"
    if len(rows):
        raise SelectionError(
            f"ambiguous: {len(rows)} steps have {bound}; the nearest: {nearest}. "
            "Give a smaller precision, or select by order"
        )
    raise SelectionError(f"no step has {bound}; the nearest: {nearest}")


def one_step(steps: Sequence[Step]) -> Step:
    if len(steps) != 1:
        choices = listed((f"({step._label()})" for step in steps), 12)
        raise SelectionError(
            f"{len(steps)} steps match; give an order, a time, a frequency or a mode: {choices}"
        )
    return steps[0]
