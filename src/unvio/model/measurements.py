"""Functions at nodes, turned into steps of nodal fields (LIRE_RESU with DATASET_58)."""

import re
import threading
from collections.abc import Iterable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from unvio._arrays import Array, Mask
from unvio.errors import SelectionError, UsageError, counted, listed, unknown, warn
from unvio.model.field import Field
from unvio.model.function import Function, FunctionType, shared_abscissa
from unvio.model.mesh import Mesh
from unvio.model.quantities import AXES, MOTION, TENSOR_AXES, spelt
from unvio.model.result import Result
from unvio.model.step import Fields, LazyField, Step

_TIME, _FREQUENCY = 17, 18

# By the ordinate's data type: the field, and its component for each direction code.
_FIELDS = {
    2: ("SIEF_NOEU", spelt("SI", TENSOR_AXES)),
    3: ("EPSI_NOEU_DEPL", spelt("EP", TENSOR_AXES)),
    8: ("DEPL", MOTION),
    11: ("VITE", MOTION),
    12: ("ACCE", MOTION),
}


class Orientation(NamedTuple):
    """At these nodes, direction `code` (1 to 3) is this global vector (REDEFI_ORIENT)."""

    code: int
    direction: Sequence[float]
    nodes: Sequence[int | str]


class _History:
    """One field at every step: an array of steps x nodes x components, filled when first used."""

    def __init__(self, name: str, mesh: Mesh | None, steps: int) -> None:
        self.name, self.mesh, self.steps = name, mesh, steps
        self.entries: dict[tuple[int, str], tuple[Function, float] | float] = {}
        self._table: tuple[Array, Mask] | None = None
        self._lock = threading.Lock()

    def add(self, node: int, component: str, entry: tuple[Function, float] | float) -> None:
        if (node, component) in self.entries:
            raise UsageError(
                f"two functions give {self.name} {component} at node {node}; pick one reference "
                "with find_functions, and pass those as functions="
            )
        self.entries[node, component] = entry

    def close(self, order: Sequence[str]) -> None:
        names = dict.fromkeys(component for _, component in self.entries)
        self.components = tuple(c for c in order if c in names) + tuple(
            c for c in names if c not in order
        )
        self.labels = np.unique([node for node, _ in self.entries])

    def _fill(self) -> tuple[Array, Mask]:
        columns = {k: e[0].y * e[1] if isinstance(e, tuple) else e for k, e in self.entries.items()}
        kind = np.result_type(*{np.asarray(column).dtype for column in columns.values()})
        present = np.zeros((len(self.labels), len(self.components)), bool)
        values = np.zeros((self.steps, *present.shape), kind)
        for (node, component), column in columns.items():
            row, at = np.searchsorted(self.labels, node), self.components.index(component)
            values[:, row, at], present[row, at] = column, True
        return values, present

    def field(self, step: int) -> Field:
        with self._lock:
            values, present = self._table = self._table or self._fill()
        return Field(
            self.name, None, "NOEU", self.components, self.labels, values[step].copy(),
            present=present, mesh=self.mesh,
        )  # fmt: skip


def _node(function: Function, mesh: Mesh | None) -> int:
    """Node 0 means that the entity's name is the node's."""
    name = function.response_name
    if mesh is not None:
        return mesh.label_of("node", function.response_node or name)
    if not function.response_node and not re.fullmatch(r"[A-Za-z]*\d{1,9}", name):
        raise UsageError(f"{function!r} names its node {name!r}; give the mesh that has it")
    return function.response_node or int(re.sub(r"\D", "", name))


def _over_frequency(function: Function) -> bool:
    if function.abscissa.data_type in (_TIME, _FREQUENCY):
        return function.abscissa.data_type == _FREQUENCY
    return function.type not in (FunctionType.GENERAL, FunctionType.TIME_RESPONSE)


def measurable(functions: Iterable[Function]) -> list[Function]:
    """Those that stand for a component of a field."""
    return [
        f
        for f in functions
        if f.ordinate.data_type in _FIELDS and 0 < abs(f.response_direction) <= 6
    ]


def fields_from_functions(
    result: Result,
    fields: Iterable[str] | None = None,
    *,
    type: str | None = None,
    orientations: Iterable[Orientation] = (),
    functions: Iterable[Function] | None = None,
) -> Result:
    """A DYNA_TRANS, DYNA_HARMO or HARM_GENE result, with a step for each abscissa.

    The ordinate's data type picks the field and the direction its component; a negative
    direction flips the sign. A direction that `orientations` redefines is stored as D1 (or D2,
    D3), with its vector in D1X, D1Y and D1Z.
    """
    given = list(result.functions if functions is None else functions)
    usable, mesh = measurable(given), result.mesh
    if type is not None:
        usable = [f for f in usable if _over_frequency(f) == (type != "DYNA_TRANS")] or usable
    if fields is None and len(usable) < len(given):
        warn(
            f"{counted(len(given) - len(usable), 'function')} left out: not the component of a "
            "field"
        )
    names = list(dict.fromkeys(_FIELDS[f.ordinate.data_type][0] for f in usable))
    wanted = names if fields is None else [fields] if isinstance(fields, str) else list(fields)
    for name in wanted:
        if name not in names:
            raise SelectionError("the functions give " + unknown("field", name, names))
    usable = [f for f in usable if _FIELDS[f.ordinate.data_type][0] in wanted]
    if not usable:
        kinds = listed(name for name, _ in _FIELDS.values())
        raise SelectionError(f"none of the {len(given)} functions is a component of {kinds}")
    x = shared_abscissa(usable)
    vectors = _redefined(orientations, mesh)
    histories = {name: _History(name, mesh, len(x)) for name in wanted}
    for function in usable:
        name, components = _FIELDS[function.ordinate.data_type]
        node, code = _node(function, mesh), abs(function.response_direction)
        entry = function, float(np.sign(function.response_direction))
        if components is MOTION and (node, code) in vectors:
            histories[name].add(node, f"D{code}", entry)
            for axis, part in zip(AXES, vectors[node, code], strict=True):
                histories[name].add(node, f"D{code}{axis}", float(part))
        else:
            histories[name].add(node, components[code - 1], entry)
    for name, order in _FIELDS.values():
        if name in histories:
            histories[name].close(order)
    type = type or ("DYNA_HARMO" if _over_frequency(usable[0]) else "DYNA_TRANS")
    steps = []
    for row, value in enumerate(x.tolist()):
        lazy = {
            n: LazyField("NOEU", h.components, partial(h.field, row)) for n, h in histories.items()
        }
        time, frequency = (value, None) if type == "DYNA_TRANS" else (None, value)
        steps.append(Step(row + 1, time, frequency, fields=Fields(dict(lazy))))
    return result._with(type=type, steps=steps, functions=[])


def _redefined(
    orientations: Iterable[Orientation], mesh: Mesh | None
) -> dict[tuple[int, int], Sequence[float]]:
    vectors = {}
    for code, direction, nodes in orientations:
        if code not in (1, 2, 3) or len(direction) != 3 or not any(direction):
            raise UsageError("an orientation needs a code from 1 to 3 and a vector (x, y, z)")
        for node in nodes:
            vectors[mesh.label_of("node", node) if mesh else int(node), code] = direction
    return vectors
