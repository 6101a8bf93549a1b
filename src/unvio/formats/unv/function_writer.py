"""Writing dataset 58 and 58b."""

import numpy as np

from unvio._arrays import Reals, as_reals
from unvio.errors import warn
from unvio.formats.unv.codes import number_type
from unvio.formats.unv.dataset import DELIMITER, header_real, text_line
from unvio.formats.unv.function_header import AXIS_NAMES, axis_line, dof_line
from unvio.formats.unv.functions import HEADER_LINES, IEEE
from unvio.model import Function
from unvio.records.layout import compiled
from unvio.records.sink import Sink, survive

SINGLE, DOUBLE = "1PE13.5", "1PE20.12"


def _spacing(x: Reals) -> tuple[float, float] | None:
    """The start and the step, if a header can hold them and they give back every abscissa."""
    if len(x) < 2:
        return (float(x[0]) if len(x) else 0.0, 0.0) if survive(x, 7) else None
    start, step = float(x[0]), float(f"{(x[-1] - x[0]) / (len(x) - 1):.6e}")
    exact = survive([start, step], 7) and np.array_equal(x, start + step * np.arange(len(x)))
    return (start, step) if exact else None


def write(sink: Sink, function: Function, binary: bool | None, precision: str) -> None:
    """Unless told otherwise, in the first of single text, double text and binary that is exact."""
    y = function.y
    x = function.x
    spacing, values = _spacing(x), as_reals(y)
    if spacing is None and (binary is False or precision == "single") and len(x) > 1:
        step = (x[-1] - x[0]) / (len(x) - 1)
        if np.allclose(x, x[0] + step * np.arange(len(x)), rtol=1e-9, atol=0):
            spacing = float(x[0]), float(step)
    double = precision == "double" or (precision == "auto" and not survive(values, 6))
    fits_text = (not double or survive(values, 13)) and (spacing is not None or survive(x, 6))
    if binary is None:
        binary = function.binary or (precision != "single" and not fits_text)
    elif not binary and precision == "auto" and not fits_text:
        warn(f"1 function is rounded to fit dataset 58 as text: {function.name!r}")
    table = (
        values.reshape(-1)
        if spacing
        else np.column_stack([x, values.reshape(len(x), -1)]).reshape(-1)
    )
    if binary and precision == "auto":
        with np.errstate(over="ignore"):
            double = not np.array_equal(table.astype(np.float32), table, equal_nan=True)
    size = len(table) * (8 if double else 4)
    number = (
        f"    58b{1:6}{IEEE:6}{HEADER_LINES:12}{size:12}{0:6}{0:6}{0:12}{0:12}"
        if binary
        else "    58"
    )
    storage = f"{number_type(y.dtype.kind, double):10}{len(y):10}{spacing is not None:10}"
    storage += "".join(map(header_real, (*(spacing or (0.0, 0.0)), function.z)))
    text = [*map(text_line, [function.name, *function.description, *["NONE"] * 4][:5])]
    sink.lines(DELIMITER, number, *text, dof_line(function), storage)
    sink.lines(*(axis_line(getattr(function, name)) for name in AXIS_NAMES))
    if binary:
        sink.write(table.astype("<f8" if double else "<f4").tobytes())
    elif not double or spacing:
        sink.list(table, DOUBLE if double else SINGLE, 4 if double else 6, keep_letter=True)
    else:
        point = f"{SINGLE},{DOUBLE}" + f",{DOUBLE}" * (y.dtype.kind == "c")
        per_line = 3 if y.dtype.kind == "c" else 4
        full = len(table) - len(table) % per_line
        sink.records(
            compiled(point if per_line == 3 else f"2({point})", True),
            table[:full].reshape(-1, per_line),
        )
        if full < len(table):
            sink.records(compiled(point, True), table[full:].reshape(1, 2))
    sink.lines(DELIMITER)
