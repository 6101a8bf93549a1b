"""Choosing how dataset 58 stores a function."""

import numpy as np

from unvio.arrays import Reals, as_reals
from unvio.errors import warn
from unvio.formats.unv.codes import number_type
from unvio.formats.unv.datasets import function_values
from unvio.formats.unv.datasets.functions import Storage
from unvio.model import Function
from unvio.records.sink import Sink, survive

SINGLE_DIGITS, HEADER_DIGITS, DOUBLE_DIGITS = 6, 7, 13


def _exact_spacing(x: Reals) -> tuple[float, float] | None:
    """The start and the step, if a header can hold them and they give back every abscissa."""
    start = float(x[0]) if len(x) else 0.0
    step = float(f"{(x[-1] - x[0]) / (len(x) - 1):.6e}") if len(x) > 1 else 0.0
    fits = survive([start, step], HEADER_DIGITS)
    if fits and np.array_equal(x, start + step * np.arange(len(x))):
        return start, step
    return None


def _near_spacing(x: Reals) -> tuple[float, float] | None:
    """The start and the step, if the abscissas are even but for rounding."""
    if len(x) < 2:
        return None
    step = (x[-1] - x[0]) / (len(x) - 1)
    if np.allclose(x, x[0] + step * np.arange(len(x)), rtol=1e-9, atol=0):
        return float(x[0]), float(step)
    return None


def write(sink: Sink, function: Function, binary: bool | None, precision: str) -> None:
    """Unless told otherwise, in the first of single text, double text and binary that is exact."""
    x, y = function.x, function.y
    spacing = _exact_spacing(x)
    if spacing is None and (binary is False or precision == "single"):
        spacing = _near_spacing(x)
    numbers = as_reals(y)
    double = precision == "double" or (precision == "auto" and not survive(y, SINGLE_DIGITS))
    y_fits_text = not double or survive(y, DOUBLE_DIGITS)
    fits_text = y_fits_text and (spacing is not None or survive(x, SINGLE_DIGITS))
    if binary is None:
        binary = function.binary or (precision != "single" and not fits_text)
    elif not binary and precision == "auto" and not fits_text:
        warn(f"1 function is rounded to fit dataset 58 as text: {function.name!r}")
    if spacing is None:
        numbers = np.column_stack([x, numbers.reshape(len(x), -1)]).reshape(-1)
    if binary and precision == "auto":
        with np.errstate(over="ignore"):
            double = not np.array_equal(numbers.astype(np.float32), numbers, equal_nan=True)
    start, step = spacing or (0.0, 0.0)
    even = int(spacing is not None)
    storage = Storage(number_type(y.dtype.kind, double), len(y), even, start, step, function.z)
    function_values.write(sink, function, storage, numbers, binary)
