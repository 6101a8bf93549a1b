"""Fortran formats over the C core: text into arrays and arrays into text.

`parse`, `format` and `vector_path` are public. This package alone imports the core.
"""

import numpy as np
from numpy.typing import ArrayLike

from unvio.arrays import Ints, Reals
from unvio.errors import UsageError
from unvio.records.layout import Kind, Layout, compiled
from unvio.records.settings import vector_path
from unvio.records.sink import format_records
from unvio.records.source import Grammar, Source

__all__ = ["format", "parse", "vector_path"]


def parse(
    data: bytes | bytearray | memoryview | str, format: str, threads: int | None = None
) -> tuple[Ints, Reals]:
    """Read records of a Fortran format. Returns their integers and their reals, a row a record.

    `format` is like "I10/6E13.5". Reals are correctly rounded, and text fields (A) are skipped.
    `threads` is by default the count of CPUs.
    """
    layout = compiled(format)
    source = Source.of_bytes(data.encode() if isinstance(data, str) else data, "<data>", threads)
    parsed = source.parse(Grammar(layout), 0, source.size)
    ints = np.ascontiguousarray(parsed.heads.T).reshape(parsed.count, layout.ints)
    return ints, parsed.reals.reshape(parsed.count, layout.reals)


def format(
    format: str,
    ints: ArrayLike | None = None,
    reals: ArrayLike | None = None,
    threads: int | None = None,
) -> bytes:
    """Write records of a Fortran format, a row a record, byte for byte as gfortran does.

    `ints` feeds the format's I fields in turn, and `reals` its E, D, ES and F fields. A value that
    does not fit its field is an error.
    """
    layout = compiled(format)
    if Kind.TEXT in layout.kinds:
        raise UsageError(f"format {format!r} has a text field; write the text as a 'literal'")
    whole, real = _columns(layout, "ints", ints), _columns(layout, "reals", reals)
    if len(whole) and len(real) and whole.shape[1] != real.shape[1]:
        raise UsageError(f"ints has {whole.shape[1]} records and reals has {real.shape[1]}")
    next_int, next_real = iter(whole), iter(real)
    columns = [next(next_int if kind is Kind.INTEGER else next_real) for kind in layout.kinds]
    return format_records(layout, columns, threads)


def _columns(layout: Layout, name: str, given: ArrayLike | None) -> Ints | Reals:
    width: int = getattr(layout, name)
    table = np.asarray([] if given is None else given)
    if table.size and table.dtype.kind not in ("iub" if name == "ints" else "iubf"):
        raise UsageError(f"{name} cannot be of type {table.dtype}")
    if not width and not table.size:
        return np.empty((0, 0))
    in_rows = table.shape[1:] == (width,)
    end_to_end = table.ndim < 2 and width > 0 and table.size % width == 0
    if given is None or not (in_rows or end_to_end):
        found = "none" if given is None else f"shape {table.shape}"
        raise UsageError(f"format {layout.text!r} takes {width} {name} a record; got {found}")
    return table.reshape(-1, width).T
