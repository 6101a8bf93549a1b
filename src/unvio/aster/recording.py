"""Recording a checks file that pins a result as it is."""

import json
import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeAlias
from urllib.parse import quote

from unvio.aster.checks_file import VERSION
from unvio.aster.extra_factors import FUNCTION_TESTS, GROUP_KEYS
from unvio.aster.test_resu import REDUCTIONS, SUFFIXES
from unvio.checks import pins
from unvio.checks.objects import find_object
from unvio.checks.probes import reduce_field
from unvio.checks.verdicts import ZERO
from unvio.errors import UsageError, warn
from unvio.formats import read
from unvio.model import Field, Mesh, Result, Step
from unvio.model.inventory import Kind

_Path: TypeAlias = str | os.PathLike[str]
_Tables: TypeAlias = Iterator[tuple[str, dict[str, Any]]]


def _toml(value: Any) -> str:
    if isinstance(value, complex):
        return f"[{value.real!r}, {value.imag!r}]"
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    return repr(value)


def _pinned(value: Any, size: float = 0.0) -> dict[str, Any]:
    """A value that has all but cancelled is held to the size of its terms, not to its own."""
    key = "VALE_CALC" + SUFFIXES[type(value)]
    if isinstance(value, str):
        return {key: value}
    if isinstance(value, int):
        return {key: value, "TOLE_MACHINE": 0.0}
    if isinstance(value, float) and abs(value) < ZERO:
        return {key: value, "ORDRE_GRANDEUR": size or ZERO}
    if abs(value) < 1e-6 * size < math.inf:
        return {key: value, "CRITERE": "ABSOLU", "TOLE_MACHINE": 1e-12 * size}
    return {key: value}


def _of_the_mesh(mesh: Mesh) -> _Tables:
    counts = {
        "NB_NOEUD": len(mesh.points),
        "NB_MAILLE": len(mesh.cell_labels),
        "NB_GROUP_NO": len(mesh.node_groups),
        "NB_GROUP_MA": len(mesh.cell_groups),
    }
    for what, count in counts.items():
        yield "MAILLAGE", {"CARA": what} | _pinned(count)
    for name in "mesh.COORDO.VALE", "mesh.CONNEX":
        values = find_object(name, {"mesh": mesh})
        yield "OBJET", {"NOM": name} | _pinned(values.sum().item(), float(abs(values).sum()))
    for key, kind in GROUP_KEYS.items():
        for name in mesh.groups(kind):
            yield "GROUPE", {key: name} | _pinned(pins.group_text(mesh, kind, name))


def _of_the_parameters(step: Step) -> _Tables:
    for name, value in step.all_parameters().items():
        if isinstance(value, tuple | list):
            value = " ".join(map(str, value))
        if name != "NUME_ORDRE" and type(value) in SUFFIXES and value == value:
            yield "RESU", {"NUME_ORDRE": step.order, "PARA": name} | _pinned(value)


def _of_a_field(field: Field, order: int) -> _Tables:
    if not field.mask().any():
        return
    tests = ["SOMM_ABS", "SOMM"] if field.values.dtype.kind == "c" else list(REDUCTIONS)
    found = {test: reduce_field(field, REDUCTIONS[test]) for test in tests}
    if math.isnan(found["SOMM_ABS"]):
        warn(f"field {field.name} holds NaN at order {order}, so its checks are NOOK")
    largest = float(abs(field.values).max())
    for test, value in found.items():
        place = {"NUME_ORDRE": order, "NOM_CHAM": field.name, "TYPE_TEST": test}
        yield "RESU", place | _pinned(value, found["SOMM_ABS"] if test == "SOMM" else largest)


def _of_the_functions(result: Result) -> _Tables:
    for rank, stored in enumerate(result.functions, 1):
        function = stored.borrow()
        found = {test: value_of(function) for test, value_of in FUNCTION_TESTS.items()}
        for test, value in found.items():
            size = found["SOMM_ABS"] if test == "SOMM" else 0.0
            yield "FONCTION", {"NUME_FONCTION": rank, "TYPE_TEST": test} | _pinned(value, size)


def _recorded(result: Result) -> _Tables:
    if result.mesh:
        yield from _of_the_mesh(result.mesh)
    for kind in pins.COUNTED:
        count = pins.count_of(result, kind.name)
        if count or kind in (Kind.STEPS, Kind.FUNCTIONS):
            yield "CONTENU", {"CARA": kind.name} | _pinned(count)
    if units := pins.units_text(result):
        yield "CONTENU", {"CARA": "UNITS"} | _pinned(units)
    for step in result.steps:
        yield from _of_the_parameters(step)
        for field in step.fields.borrow_all():
            yield from _of_a_field(field, step.order)
    yield from _of_the_functions(result)


def _path_line(key: str, path: _Path) -> str:
    """TOML is UTF-8, and a file's name may not be."""
    text = Path(path).as_posix()
    if text.encode(errors="replace").decode() == text:
        return f"{key} = {_toml(text)}"
    return f"{key}_escaped = {_toml(quote(os.fsencode(text)))}"


def record_checks(path: _Path, mesh: _Path | None = None, *, threads: int | None = None) -> str:
    """The text of a checks file that pins a result.

    It has the counts, the units, the groups, each step's parameters, and the sums and extremes of
    each field and function. `mesh` is for a file that holds only results.
    """
    result = read(path, mesh, threads=threads)
    if not (result.mesh or result.steps or result.functions):
        raise UsageError(f"{os.fspath(path)} has no mesh, no field and no function to check")
    lines = [f"version = {VERSION}", _path_line("result", path)]
    if mesh:
        lines.append(_path_line("mesh", mesh))
    for factor, table in _recorded(result):
        lines += ["", f"[[{factor}]]", *(f"{key} = {_toml(value)}" for key, value in table.items())]
    return "\n".join(lines) + "\n"
