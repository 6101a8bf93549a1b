"""Two results, compared kind by kind: all that the inventory lists and both sides state."""

import os
from collections.abc import Callable
from typing import Any

from unvio.checks import mesh_comparison
from unvio.checks.differences import A, B, Comparison, Findings
from unvio.checks.matching import pairs
from unvio.checks.step_comparison import compare_steps
from unvio.errors import UsageError
from unvio.formats import read
from unvio.model import Field, Function, Result
from unvio.model.inventory import OF_A_FIELD, OF_A_FUNCTION, OF_A_STEP, Kind, axes_of, texts_of
from unvio.model.result import as_result


def compare(a: Any, b: Any, *, rtol: float = 0.0, atol: float = 0.0) -> Comparison:
    """Compare two results, meshes, steps, fields, functions or files.

    A value agrees if |a - b| <= atol + rtol * |b|. Nodal values are compared in global axes. Units,
    names, properties and the like must agree where both sides state them. Titles and other free
    text that differ are only remarked on.
    """
    if not (rtol >= 0 and atol >= 0):
        raise UsageError("rtol and atol cannot be negative")
    found = Findings(Comparison(rtol, atol))
    first, second = _result(a), _result(b)
    for comparer in COMPARERS.values():
        comparer(found, first, second)
    return found.comparison


def _result(item: Any) -> Result:
    if isinstance(item, str | os.PathLike):
        return read(item)
    return as_result(item).replace(mesh=None) if isinstance(item, Field) else as_result(item)


def _meshes(found: Findings, a: Result, b: Result) -> None:
    if a.mesh and b.mesh:
        for comparer in mesh_comparison.COMPARERS.values():
            comparer(found, a.mesh, b.mesh)
    elif a.mesh:
        found.only(A, "mesh", [a.mesh])
    elif b.mesh:
        found.only(B, "mesh", [b.mesh])


def _units(found: Findings, a: Result, b: Result) -> None:
    """To the six digits that some programs give the factors."""
    if a.units and b.units:
        x, y = ([f"{factor:.6g}" for factor in own.factors] for own in (a.units, b.units))
        if x != y:
            found.differ(
                f"the units are {a.units.name!r} in A, {b.units.name!r} in B (factors of length, "
                f"force and temperature: {' '.join(x)} and {' '.join(y)})"
            )
    found.stated("the unit of time", a.time_unit, b.time_unit)


def _models(found: Findings, a: Result, b: Result) -> None:
    if a.model and b.model:
        mesh_comparison.compare_models(found, a.model, b.model)
    for name in "stiffness", "mass":
        x, y = getattr(a, name), getattr(b, name)
        if x is not None and y is not None and (x.shape != y.shape or (x != y).sum()):
            found.differ(f"the {name} matrices differ")


def _texts(found: Findings, a: Result, b: Result) -> None:
    """Readers guess the type, so it is no more than a remark either."""
    for name in "title", "name", "type":
        found.remark(f"the {name}", getattr(a, name), getattr(b, name))
    if a.attachment and b.attachment:
        for noun, count in a.attachment.contents().items():
            found.remark(f"the count of {noun}s", count, b.attachment.contents().get(noun))


def _identity(function: Function) -> tuple[Any, ...]:
    return function.type, function.response_dof(), function.reference_dof()


def _header(found: Findings, name: str, a: Function, b: Function) -> None:
    for (axis, x), y in zip(axes_of(a).items(), axes_of(b).values(), strict=True):
        found.stated(
            f"what the {axis} of {name} measures", x.data_type or None, y.data_type or None
        )
        units = (None if own.unit == "NONE" else own.unit for own in (x, y))
        found.stated(f"the unit of the {axis} of {name}", next(units), next(units))
        if any(x.exponents) and any(y.exponents):
            found.stated(f"the dimension of the {axis} of {name}", x.exponents, y.exponents)
    if a.z or b.z:
        found.number(f"{name}, z", "", a.z, b.z)
    for number in "number", "version", "load_case":
        found.stated(
            f"the {number} of {name}", getattr(a, number) or None, getattr(b, number) or None
        )
    for key, value in (a.qualifiers or {}).items():
        found.stated(f"the {key} of {name}", value, (b.qualifiers or {}).get(key))
    found.remark(f"the text of {name}", " / ".join(texts_of(a)), " / ".join(texts_of(b)))


def _function(found: Findings, rank: int, a: Function, b: Function) -> None:
    name = f"function {rank} ({a.response_dof()} / {a.reference_dof()})"
    if _identity(a) != _identity(b) or len(a.y) != len(b.y):
        found.differ(f"{name} is {a!r} in A, {b!r} in B")
        return

    def place(row: int, column: int) -> tuple[str, str]:
        return f"point {row + 1}", ""

    _header(found, name, a, b)
    found.values(f"{name}, abscissa", "", a.x[:, None], b.x[:, None], place)
    found.values(name, "", a.y[:, None], b.y[:, None], place)


def _functions(found: Findings, a: Result, b: Result) -> None:
    keys: list[Callable[[Function], Any]] = [lambda own: (_identity(own), own.z), _identity, type]
    for rank, (x, y) in enumerate(pairs(found, "function", a.functions, b.functions, keys), 1):
        _function(found, rank, x.borrow(), y.borrow())


# Each with the kinds that it compares. A test holds these to the whole of the inventory.
COMPARERS: dict[tuple[Kind, ...], Callable[[Findings, Result, Result], None]] = {
    tuple(kind for kinds in mesh_comparison.COMPARERS for kind in kinds): _meshes,
    (Kind.UNITS, Kind.TIME_UNIT): _units,
    (*OF_A_STEP, *OF_A_FIELD, Kind.LOCAL_AXES): compare_steps,
    (*OF_A_FUNCTION,): _functions,
    (Kind.MODELLING, Kind.MATRICES): _models,
    (Kind.TITLE, Kind.RESULT_NAME, Kind.RESULT_TYPE, Kind.ATTACHMENTS): _texts,
}
