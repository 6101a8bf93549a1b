"""A measured or computed function at one degree of freedom: dataset 58."""

from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from unvio._arrays import Array, Reals
from unvio.errors import SelectionError, UsageError, listed, unknown
from unvio.model.field import as_array


class FunctionType(IntEnum):
    GENERAL = 0
    TIME_RESPONSE = 1
    AUTO_SPECTRUM = 2
    CROSS_SPECTRUM = 3
    FRF = 4
    TRANSMISSIBILITY = 5
    COHERENCE = 6
    AUTO_CORRELATION = 7
    CROSS_CORRELATION = 8
    PSD = 9
    ESD = 10
    PROBABILITY_DENSITY = 11
    SPECTRUM = 12


DIRECTIONS = ("X", "Y", "Z", "RX", "RY", "RZ")


class Axis(NamedTuple):
    """`data_type` is the format's code: 8 displacement, 12 acceleration, 17 time, 18 frequency."""

    data_type: int = 0
    label: str = "NONE"
    unit: str = "NONE"
    exponents: tuple[int, int, int] = (0, 0, 0)  # of length, force and temperature


_NO_AXIS = Axis()


class Function:
    """Ordinates `y` over abscissas `x`. Directions are 1 to 6 for X to RZ, negative if reversed."""

    PLACES = (
        "response_name", "response_node", "response_direction",
        "reference_name", "reference_node", "reference_direction",
    )  # fmt: skip
    HEADER = (
        "name", "description", "type", "number", "version", "load_case", *PLACES,
        "abscissa", "ordinate", "denominator", "z_axis", "z", "binary",
    )  # fmt: skip

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        *,
        name: str = "NONE",
        description: Sequence[str] = (),
        type: int = FunctionType.GENERAL,
        number: int = 0,
        version: int = 0,
        load_case: int = 0,
        response_name: str = "NONE",
        response_node: int = 0,
        response_direction: int = 0,
        reference_name: str = "NONE",
        reference_node: int = 0,
        reference_direction: int = 0,
        abscissa: Axis = _NO_AXIS,
        ordinate: Axis = _NO_AXIS,
        denominator: Axis = _NO_AXIS,
        z_axis: Axis = _NO_AXIS,
        z: float = 0.0,
        binary: bool = False,
    ) -> None:
        self.x, self.y = x, y
        if self.x.ndim != 1 or self.x.shape != self.y.shape:
            raise UsageError(
                f"x and y must be of one length, not {self.x.shape} and {self.y.shape}"
            )
        self.name, self.description = name, tuple(description)
        self.type, self.number, self.version, self.load_case = type, number, version, load_case
        self.response_name, self.response_node = response_name, response_node
        self.reference_name, self.reference_node = reference_name, reference_node
        self.response_direction, self.reference_direction = response_direction, reference_direction
        self.abscissa, self.ordinate, self.denominator = abscissa, ordinate, denominator
        self.z_axis, self.z, self.binary = z_axis, z, binary

    @property
    def x(self) -> Reals:
        return self._abscissas()

    @x.setter
    def x(self, values: ArrayLike) -> None:
        self._x = np.asarray(values, np.float64)

    @property
    def y(self) -> Array:
        return self._ordinates()

    @y.setter
    def y(self, values: ArrayLike) -> None:
        self._y: Array = np.asarray(
            values, np.complex128 if np.iscomplexobj(values) else np.float64
        )

    def _abscissas(self) -> Reals:
        return self._x

    def _ordinates(self) -> Array:
        return self._y

    def _declared_size(self) -> int:
        return len(self._y)

    def _in_memory(self) -> "Function":
        return Function(self.x, self.y, **{name: getattr(self, name) for name in self.HEADER})

    def _where(self, side: str) -> str:
        """The response or the reference as in "12:+Z"."""
        node, direction = _point(self, side)
        axis = DIRECTIONS[abs(direction) - 1] if 0 < abs(direction) <= len(DIRECTIONS) else ""
        return f"{node}:{'-' if direction < 0 else '+'}{axis}" if axis else str(node)

    def __len__(self) -> int:
        return len(self.y)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        return as_array(self.y, dtype, copy)

    def __repr__(self) -> str:
        place = f"{self._where('response')} / {self._where('reference')}"
        return f"<Function {self.name[:30]!r} at {place}: {self._declared_size()} points>"

    def plot(self, path: Any = None, **options: Any) -> Any:
        """See `unvio.plot`."""
        import unvio

        return unvio.plot(self, path, **options)


def _point(function: Function, side: str) -> tuple[int | str, int]:
    """Node 0 means that the entity's name is the node's."""
    node, name = getattr(function, f"{side}_node"), getattr(function, f"{side}_name")
    return node or (name if name not in ("", "NONE") else 0), getattr(function, f"{side}_direction")


def _directions(wanted: int | str) -> tuple[int, ...]:
    """An axis without a sign stands for both senses."""
    if not isinstance(wanted, str):
        return (wanted,)
    axis = wanted.upper().lstrip("+-")
    if axis not in DIRECTIONS:
        raise SelectionError(unknown("direction", wanted, DIRECTIONS))
    code = DIRECTIONS.index(axis) + 1
    return {"+": (code,), "-": (-code,)}.get(wanted[0], (code, -code))


def pick(
    functions: Iterable[Function],
    type: int | str | None,
    **sides: tuple[int | str | None, int | str | None],
) -> list[Function]:
    if isinstance(type, str):
        if type.upper() not in FunctionType.__members__:
            raise SelectionError(unknown("function type", type, FunctionType.__members__))
        type = FunctionType[type.upper()]
    kept = [function for function in functions if type in (None, function.type)]
    for side, (node, direction) in sides.items():
        if node is not None:
            kept = [
                f for f in kept if node in (getattr(f, f"{side}_node"), getattr(f, f"{side}_name"))
            ]
        if direction is not None:
            codes = _directions(direction)
            kept = [f for f in kept if _point(f, side)[1] in codes]
    return kept


class Stack(NamedTuple):
    """`values[i, j]` is the function from `references[j]` to `responses[i]`, or NaN if none is."""

    values: Array
    responses: list[tuple[int | str, int]]  # (node, direction), with the file's signs
    references: list[tuple[int | str, int]]
    x: Reals


def shared_abscissa(functions: Sequence[Function]) -> Reals:
    """The abscissas that all the functions have, to the six digits that files keep."""
    x = functions[0].x
    for function in functions[1:]:
        other = function.x
        if other.shape != x.shape or not np.allclose(other, x, rtol=1e-5, atol=0):
            spans = [f"{len(v)} points, {listed(v[:3], 2)} to {listed(v[-1:])}" for v in (x, other)]
            raise UsageError(
                f"the functions have different abscissas: {functions[0]!r} has {spans[0]}; "
                f"{function!r} has {spans[1]}"
            )
    return x


def stack_functions(functions: Iterable[Function]) -> Stack:
    """Stack functions into a response x reference x abscissa array."""
    functions = [function._in_memory() for function in functions]
    if not functions:
        raise SelectionError("there are no functions to stack")
    x = shared_abscissa(functions)
    pairs: dict[tuple[Any, Any], Function] = {}
    for function in functions:
        key = _point(function, "response"), _point(function, "reference")
        if pairs.setdefault(key, function) is not function:
            raise SelectionError(
                f"{pairs[key]!r} and {function!r} share a response and a reference; pick one type"
            )
    rows, columns = (
        {point: at for at, point in enumerate(sorted(set(side), key=_sort_key))}
        for side in zip(*pairs, strict=True)
    )
    kind = np.result_type(*{function.y.dtype for function in functions})
    values = np.full((len(rows), len(columns), len(x)), np.nan, kind)
    for (response, reference), function in pairs.items():
        values[rows[response], columns[reference]] = function.y
    return Stack(values, list(rows), list(columns), x)


def _sort_key(point: tuple[int | str, int]) -> tuple[bool, int | str, int, int]:
    return isinstance(point[0], str), point[0], abs(point[1]), -point[1]
