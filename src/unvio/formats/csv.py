"""Functions or fields as CSV: a row a point, in the fewest digits that keep every bit."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from unvio.arrays import Array, Mask, places_within
from unvio.errors import UsageError, listed
from unvio.files.ledger import Declaration, of_an_extract
from unvio.files.outputs import Target
from unvio.files.text import one_line
from unvio.model import Field, Function, Result
from unvio.model.inventory import Kind
from unvio.model.step import ACCESS
from unvio.operations.axes import GlobalAxes
from unvio.records.sink import Sink

_FUNCTION_COLUMNS = ("name", "type", *Function.PLACES)


_UNIT_COLUMNS = {
    "x_unit": "abscissa",
    "y_unit": "ordinate",
    "per_unit": "denominator",
    "z_unit": "z_axis",
}


def declaration(options: Mapping[str, Any]) -> Declaration:
    keeps = {Kind.FIELDS, Kind.STEPS, Kind.FUNCTIONS, Kind.GENERALISED}
    return of_an_extract("CSV", keeps, [Kind.UNITS, Kind.COMPONENT_UNITS, Kind.TIME_UNIT])


class _Column(NamedTuple):
    name: str
    values: Array
    absent: Mask | None = None


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if not isinstance(value, str):
        return str(value)
    text = one_line(value)
    # A spreadsheet runs text that starts like a formula, unless an apostrophe comes first.
    if text.lstrip().startswith(("=", "+", "-", "@")):
        text = "'" + text
    if set(text) & set('",;'):
        text = '"' + text.replace('"', '""') + '"'
    return text


def _write_rows(
    sink: Sink, start: Sequence[Any], columns: list[_Column], end: Sequence[Any] = ()
) -> None:
    """Each row opens with the cells of `start`, and closes with those of `end`."""
    prefix = "".join(_cell(value) + "," for value in start)
    suffix = "".join("," + _cell(value) for value in end) + "\n"
    values, absences = [own.values for own in columns], [own.absent for own in columns]
    sink.delimited(values, absences, prefix, suffix)


def _parts(name: str, values: Array, absent: Mask | None = None) -> list[_Column]:
    """One column, or two for complex values."""
    if values.dtype.kind != "c":
        return [_Column(name, values, absent)]
    return [
        _Column(f"{name}_real", values.real, absent),
        _Column(f"{name}_imag", values.imag, absent),
    ]


def _write_functions(target: Target, result: Result) -> None:
    sink = target.sink()
    is_complex = any(function.borrow().y.dtype.kind == "c" for function in result.functions)
    for rank, stored in enumerate(target.tracked(result.functions), 1):
        function = stored.borrow()
        y = function.y.astype(np.complex128 if is_complex else np.float64)
        columns = [_Column("x", function.x), *_parts("y", y)]
        if rank == 1:
            names = [column.name for column in columns]
            sink.lines(",".join(["function", *_FUNCTION_COLUMNS, *names, "z", *_UNIT_COLUMNS]))
        header = [getattr(function, name) for name in _FUNCTION_COLUMNS]
        header = [value if isinstance(value, str) else int(value) for value in header]
        units = [getattr(function, axis).unit for axis in _UNIT_COLUMNS.values()]
        units = ["" if unit == "NONE" else unit for unit in units]
        _write_rows(sink, [rank, *header], columns, [function.z, *units])


def _field_columns(field: Field, components: list[str]) -> list[_Column]:
    columns = [_Column(field.kind, field.labels)]
    if field.offsets is not None or field.sub_points > 1:
        counts = field.counts
        point, sub_point = np.divmod(places_within(counts), field.sub_points)
        columns = [_Column(field.kind, np.repeat(field.labels, counts))]
        if field.offsets is not None:
            columns.append(_Column("point", point + 1))
        if field.sub_points > 1:
            columns.append(_Column("sub_point", sub_point + 1))
    for name in components:
        if name in field.components:
            at = field.components.index(name)
            absent = None if field.present is None else ~field.present[:, at]
            columns += _parts(name, field.values[:, at], absent)
        else:
            nothing = np.zeros(len(field), field.values.dtype)
            columns += _parts(name, nothing, np.ones(len(field), bool))
    return columns


def _write_field(target: Target, result: Result, name: str) -> None:
    sink, turn = target.sink(), GlobalAxes(result.mesh)
    steps = [step for step in result.steps if name in step.fields]
    access = [own for own in ACCESS.values() if any(own in step.access() for step in steps)]
    declared = dict.fromkeys(c for step in steps for c in step.fields.entry(name).components)
    header: list[str] = []
    for step in target.tracked(steps):
        field = turn(step.fields.borrow(name))
        columns = _field_columns(field, list(declared | dict.fromkeys(field.components)))
        names = [*access, *(column.name for column in columns)]
        if not header:
            header = names
            sink.lines(",".join(map(_cell, header)))
        elif names != header:
            raise UsageError(
                f"field {name} changes its columns at order {step.order}; select steps"
            )
        _write_rows(sink, [getattr(step, own) for own in access], columns)


def write(target: Target, result: Result) -> None:
    """One field at all its steps or, if there is no field, the functions."""
    names = result.field_names
    if len(names) > 1 or not (names or result.functions):
        raise UsageError(
            f"CSV holds functions or one field; pick one with --field or select(): {listed(names)}"
        )
    if names:
        target.ledger.lose(
            Kind.FUNCTIONS, len(result.functions), "left out, as CSV holds the field"
        )
        _write_field(target, result, names[0])
    else:
        _write_functions(target, result)
