"""Functions or fields as CSV: a row a point, with every digit."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from unvio._arrays import Array, Mask, as_reals, ranges
from unvio.errors import UsageError, listed
from unvio.formats.losses import report_losses
from unvio.formats.outputs import Target
from unvio.formats.text import one_line
from unvio.model import Field, Function, Result
from unvio.model.frames import GlobalAxes
from unvio.model.step import ACCESS
from unvio.records.layout import compiled
from unvio.records.sink import Sink, format_records

_WIDTHS = {"i": 20, "f": 24}
_DESCRIPTORS = {"i": "I20", "f": "1PE24.16"}
_ROWS = 1 << 15
_FUNCTION_COLUMNS = ("name", "type", *Function.PLACES)


def _cell(value: Any) -> str:
    """A spreadsheet runs text that starts like a formula, unless an apostrophe comes first."""
    if not isinstance(value, str):
        return "" if value is None else str(value)
    text = one_line(value)
    text = "'" * text.lstrip().startswith(("=", "+", "-", "@")) + text
    return '"' + text.replace('"', '""') + '"' if set(text) & set('",;') else text


def _rows(
    sink: Sink, start: Sequence[Any], columns: list[Array], absent: list[Mask | None]
) -> None:
    """The core writes fixed columns; blanks and absent values are then squeezed out."""
    kinds = [column.dtype.kind for column in columns]
    layout = compiled(",',',".join(_DESCRIPTORS[kind] for kind in kinds), True)
    prefix = "".join(_cell(value) + "," for value in start).encode()
    for first in range(0, len(columns[0]), _ROWS):
        rows = slice(first, first + _ROWS)
        text = format_records(layout, [column[rows] for column in columns], sink.threads)
        table, at = np.frombuffer(text, np.uint8).reshape(-1, len(layout.blank)).copy(), 0
        for kind, gaps in zip(kinds, absent, strict=True):
            if gaps is not None:
                table[gaps[rows], at : at + _WIDTHS[kind]] = ord(" ")
            at += _WIDTHS[kind] + 1
        lines = table.tobytes().translate(None, b" ")
        sink.write(prefix + lines[:-1].replace(b"\n", b"\n" + prefix) + b"\n")


def _parts(name: str, is_complex: bool) -> list[str]:
    return [f"{name}_real", f"{name}_imag"] if is_complex else [name]


def _write_functions(target: Target, result: Result) -> None:
    sink = target.sink()
    is_complex = any(function.y.dtype.kind == "c" for function in result.functions)
    sink.lines(",".join(["function", *_FUNCTION_COLUMNS, "x", *_parts("y", is_complex)]))
    for rank, function in enumerate(target.tracked(result.functions), 1):
        y = function.y.astype(np.complex128 if is_complex else np.float64)
        header = [getattr(function, name) for name in _FUNCTION_COLUMNS]
        header = [value if isinstance(value, str) else int(value) for value in header]
        columns = [function.x, *as_reals(y[:, None]).T]
        _rows(sink, [rank, *header], columns, [None] * len(columns))


def _places(field: Field) -> dict[str, Array]:
    counts = field.counts
    within = ranges(np.zeros_like(counts), counts)
    places = {field.kind: np.repeat(field.labels, counts)}
    places |= {"point": within // field.sub_points + 1} if field.offsets is not None else {}
    return places | ({"sub_point": within % field.sub_points + 1} if field.sub_points > 1 else {})


def _write_field(target: Target, result: Result, name: str) -> None:
    sink, turn = target.sink(), GlobalAxes(result.mesh)
    steps = [step for step in result.steps if name in step.fields]
    access = [a for a in ACCESS.values() if any(getattr(step, a) is not None for step in steps)]
    declared = [c for step in steps for c in step.fields._entries[name].components]
    header: list[str] = []
    for step in target.tracked(steps):
        field = turn(step.fields[name])
        places, is_complex = _places(field), field.values.dtype.kind == "c"
        components = list(dict.fromkeys([*declared, *field.components]))
        own = [*access, *places, *(part for c in components for part in _parts(c, is_complex))]
        if not header:
            sink.lines(",".join(map(_cell, header := own)))
        elif own != header:
            raise UsageError(
                f"field {name} changes its columns at order {step.order}; select steps"
            )
        columns, absent = list(places.values()), [None] * len(places)
        gaps: list[Mask | None] = list(absent)
        for component in components:
            at = field.column(component) if component in field else 0
            missing = ~field._mask()[:, at] | (component not in field)
            columns += list(as_reals(field.values[:, at : at + 1]).T)
            gaps += [missing] * (1 + is_complex)
        _rows(sink, [getattr(step, a) for a in access], columns, gaps)


def write(target: Target, result: Result) -> None:
    """One field at all its steps or, if there is no field, the functions."""
    names = result.field_names
    if len(names) > 1 or not (names or result.functions):
        raise UsageError(
            f"CSV holds functions or one field; pick one with --field or select(): {listed(names)}"
        )
    report_losses(
        Result(None, None, result.steps, result.functions),
        "CSV",
        ["field" if names else "function"],
    )
    if names:
        _write_field(target, result, names[0])
    else:
        _write_functions(target, result)
