"""Checks files: TEST_RESU's keywords as TOML. A checks file is data; nothing in it is evaluated."""

import json
import math
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from unvio.aster.keywords import REQUIRED, Keywords, selection
from unvio.aster.test_resu import ACCESS, FACTORS, REDUCTIONS, SUFFIXES, translate
from unvio.checks.objects import find_object
from unvio.checks.probes import reduce_field
from unvio.checks.report import Report
from unvio.checks.verdicts import ZERO, check
from unvio.errors import FormatError, SelectionError, UsageError, counted, warn
from unvio.files.inputs import open_source
from unvio.files.text import decode
from unvio.formats import read
from unvio.model import Result
from unvio.operations.measurements import fields_from_functions, measurable

VERSION = 1
MAX_SIZE = 64 << 20
_Path = str | os.PathLike[str]


def _load(path: _Path) -> tuple[str, dict[str, Any]]:
    source = open_source(path)
    if source.size > MAX_SIZE:
        raise FormatError("a checks file is larger than the limit of 64 MiB", source.name)
    text = decode(source.read(0, source.size)).removeprefix("\ufeff").rstrip("\0\x1a")
    text = re.sub(r"\r\n?", "\n", text)
    try:
        return text, tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        raise FormatError(
            f"not valid TOML: {error}", source.name, int(line[1]) if line else text.count("\n") + 1
        ) from None


def _complex(value: Any) -> Any:
    """TOML has no complex numbers: one is written [real, imaginary], or "1+2j"."""
    match value:
        case [int() | float() as real, int() | float() as imaginary]:
            return complex(real, imaginary)
        case [list(), *_]:
            return [_complex(item) for item in value]
        case str():
            try:
                return complex(value.replace(" ", ""))
            except ValueError:
                return value
    return value


def _completed(factor: str, where: str, table: Mapping[str, Any], result: Result) -> dict[str, Any]:
    """The table with the objects that TEST_RESU takes, in place of their names."""
    given = {key: _complex(value) if key.endswith("_C") else value for key, value in table.items()}
    if factor in ("CHAM_NO", "CHAM_ELEM", "CARTE"):
        own = Keywords(
            where,
            {key: given.pop(key, None) for key in ["CHAM_GD", *ACCESS.split()]},
            f"CHAM_GD {ACCESS}",
        )
        return {
            "CHAM_GD": result.field(own.get("CHAM_GD", str, REQUIRED), **selection(own))
        } | given
    if factor == "OBJET":
        owners = {"result": result} | ({"mesh": result.mesh} if result.mesh else {})
        name = given.get("NOM")
        return given | (
            {"NOM": find_object(name, owners), "LEGENDE": given.get("LEGENDE", name)}
            if isinstance(name, str)
            else {}
        )
    if factor == "MAILLAGE" and result.mesh is None:
        raise UsageError(f"{where}: the result has no mesh; name one with the key mesh")
    key = {"RESU": "RESULTAT", "GENE": "RESU_GENE"}.get(factor, factor)
    return {key: result.mesh if factor == "MAILLAGE" else result} | given


def _result(path: _Path, mesh: _Path | None, threads: int | None) -> Result:
    """Measurements are checked as the fields that they make."""
    result = read(path, mesh, threads=threads)
    if not result.steps and (usable := measurable(result.functions)):
        try:
            return fields_from_functions(result, functions=usable)
        except (UsageError, SelectionError) as error:
            warn(f"{counted(len(usable), 'function')} cannot be checked as fields: {error}")
    return result


def run_checks(path: _Path, *, validation: bool = False, threads: int | None = None) -> Report:
    """Run a checks file. Its `result` and `mesh` paths are relative to it."""
    text, tables = _load(path)
    top = Keywords(os.fspath(path), tables, f"version result mesh {' '.join(FACTORS)}")
    if top.get("version", int, VERSION) > VERSION:
        raise top.error("it was written by a later unvio; upgrade to run it")
    if not any(factor in top for factor in FACTORS):
        raise top.error("it has no checks; add tables such as [[RESU]] or [[MAILLAGE]]")
    names = top.get("result", str, REQUIRED), top.get("mesh", str)
    if "\0" in "".join(filter(None, names)):
        raise top.error("a path holds a NUL")
    folder = Path(path).parent
    result = _result(folder / names[0], folder / names[1] if names[1] else None, threads)
    lines: dict[str, list[int]] = {}
    for number, line in enumerate(text.split("\n"), 1):
        if header := re.match(r"\s*\[\[?\s*(\w+)\s*\]", line):
            lines.setdefault(header[1], []).append(number)
    checks = []
    for factor in (key for key in tables if key in FACTORS):
        for rank, table in enumerate(top.several(factor, Mapping)):
            line = "".join(f", line {number}" for number in lines.get(factor, [])[rank : rank + 1])
            where = f"{os.fspath(path)}{line}, [[{factor}]]"
            try:
                given = _completed(factor, where, table, result)
            except SelectionError as error:
                raise SelectionError(f"{where}: {error}") from None
            checks.append(translate(factor, where, given))
    return check(checks, validation=validation)


def _toml(value: Any) -> str:
    if isinstance(value, complex):
        return f"[{value.real!r}, {value.imag!r}]"
    return (
        json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
        if isinstance(value, str)
        else repr(value)
    )


def _pinned(value: Any, size: float) -> dict[str, Any]:
    """A value that has all but cancelled is held to the size of its terms, not to its own."""
    key = "VALE_CALC" + SUFFIXES[type(value)]
    if isinstance(value, int):
        return {key: value, "TOLE_MACHINE": 0.0}
    if isinstance(value, float) and abs(value) < ZERO:
        return {key: value, "ORDRE_GRANDEUR": size or ZERO}
    if abs(value) < 1e-6 * size < math.inf:
        return {key: value, "CRITERE": "ABSOLU", "TOLE_MACHINE": 1e-12 * size}
    return {key: value}


def _recorded(result: Result) -> Iterator[tuple[str, dict[str, Any]]]:
    if mesh := result.mesh:
        counts = {"NB_NOEUD": mesh.points, "NB_MAILLE": mesh.cell_labels}
        counts |= {"NB_GROUP_NO": mesh.node_groups, "NB_GROUP_MA": mesh.cell_groups}  # type: ignore[dict-item]
        for what, items in counts.items():
            yield "MAILLAGE", {"CARA": what} | _pinned(len(items), 0)
        for name in "mesh.COORDO.VALE", "mesh.CONNEX":
            values = find_object(name, {"mesh": mesh})
            yield "OBJET", {"NOM": name} | _pinned(values.sum().item(), float(abs(values).sum()))
    for step in result.steps:
        for field in step.fields.borrow_all():
            place = {"NUME_ORDRE": step.order, "NOM_CHAM": field.name}
            kinds = list(REDUCTIONS)[: 2 if field.values.dtype.kind == "c" else 4]
            if not field.mask().any():
                continue
            found = {k: reduce_field(field, REDUCTIONS[k]) for k in kinds}
            largest = float(abs(field.values).max())
            if found["SOMM_ABS"] != found["SOMM_ABS"]:
                warn(f"field {field.name} holds NaN at order {step.order}, so its checks are NOOK")
            for kind, value in found.items():
                size = found["SOMM_ABS"] if kind == "SOMM" else largest
                yield "RESU", place | {"TYPE_TEST": kind} | _pinned(value, size)


def record_checks(path: _Path, mesh: _Path | None = None, *, threads: int | None = None) -> str:
    """The text of a checks file that pins a result's counts, sums and extremes."""
    lines = [f"version = {VERSION}", f"result = {_toml(Path(path).as_posix())}"]
    lines += [f"mesh = {_toml(Path(mesh).as_posix())}"] if mesh else []
    if not (tables := list(_recorded(_result(path, mesh, threads)))):
        raise UsageError(f"{os.fspath(path)} has no mesh and no field to check; use unvio diff")
    for factor, table in tables:
        lines += ["", f"[[{factor}]]", *(f"{key} = {_toml(value)}" for key, value in table.items())]
    return "\n".join(lines) + "\n"
