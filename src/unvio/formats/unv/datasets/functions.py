"""The header of a function: dataset 58, and 58b. function_values.py has what follows it.

Five lines of text; record 6, the degrees of freedom; record 7, `Storage`; four axes.
"""

import re
from functools import lru_cache
from typing import Any, NamedTuple

from unvio.errors import UsageError
from unvio.files.text import decode, fit_text, padded
from unvio.formats.unv.codes import COMPLEX_TYPES, DOUBLE_TYPES, NumberType
from unvio.formats.unv.datasets.dataset import LINE_SIZE, Lines, as_text, header_real, text_line
from unvio.model import Axis, Function
from unvio.records.layout import Layout
from unvio.records.sink import Sink, format_line

NUMBER = 58
HEADER_LINES = 11
TEXT_LINES = 5
LINES_BEFORE_STORAGE = 6
NAME_SIZE, LABEL_SIZE = 10, 20

# Record 6 is 2(I5,I10),2(1X,10A1,I10,I4).
DOF_FIELDS = ("type", "number", "version", "load_case", *Function.PLACES)
STORAGE = Layout("3I10,3E13.5")
# Records 8 to 11, each a data type, three exponents, a label and a unit.
AXES = ("abscissa", "ordinate", "denominator", "z_axis")
AXIS = "I10,3I5,2(1X,A20)"

ORDINATE_TYPES = frozenset(NumberType) - {NumberType.INTEGER}
LITTLE_ENDIAN, BIG_ENDIAN = 1, 2
IEEE = 2


class Storage(NamedTuple):
    """Record 7."""

    ordinate_type: int
    points: int
    even: int  # 1 if the abscissas are `start` and its multiples of `step`; 0 if they are listed
    start: float
    step: float
    z: float

    @property
    def is_complex(self) -> bool:
        return self.ordinate_type in COMPLEX_TYPES

    @property
    def is_double(self) -> bool:
        return self.ordinate_type in DOUBLE_TYPES

    @property
    def numbers_a_point(self) -> int:
        parts = 2 if self.is_complex else 1
        return parts if self.even else parts + 1


class Binary(NamedTuple):
    """What follows "58b" on the line of the number."""

    byte_order: int
    float_format: int
    text_lines: int
    size: int  # of the values, in bytes


_BINARY = re.compile(rb"\s*58[bB]\s*(\d)\s+(\d)\s+(\d{1,3})\s+(\d{1,15})")

# Names may overflow their columns in record 6, so the second pattern lets them be of any length,
# and the third takes all as words.
_INT = r"\s*(-?\d{1,10})"
_FOUR_COLUMNS = r"(.{5})(.{10})(.{5})(.{10})"
_DOF_COLUMNS = re.compile(_FOUR_COLUMNS + r"[ \t](.{10})( [ \d-]{9})([ \d-]{4})" * 2 + "$")
_DOF_LONG_NAMES = re.compile(
    _FOUR_COLUMNS + r"[ \t](.{10,}?)( [ \d-]{8}\d)( [ \d-]{2}\d)" * 2 + "$"
)
_DOF_WORDS = re.compile(
    _INT + r"\s+(-?\d{1,10})" * 3 + r"(?:\s+(.*?))??\s+(-?\d{1,10})\s+(-?\d{1,2})(?!\S)" * 2 + "$"
)
_AXIS = re.compile(_INT + r"\s+(-?\d{1,5})" * 3 + r"(?:[ \t](?P<texts>.*))?$")
_LABEL_COLUMN = 26


def read_binary(number_line: bytes) -> Binary | None:
    """None for a function in text."""
    found = _BINARY.match(number_line)
    return Binary(*map(int, found.groups())) if found else None


def _dof_readings(raw: bytes) -> list[list[str]]:
    """Each way to split record 6. Some programs count its columns in bytes, some in letters."""
    readings = []
    if by_bytes := _DOF_COLUMNS.match(raw.decode("latin-1")):
        readings.append([decode(part.encode("latin-1")) for part in by_bytes.groups()])
    text = decode(raw)[:200]
    for pattern in _DOF_COLUMNS, _DOF_LONG_NAMES, _DOF_WORDS:
        if found := pattern.match(text):
            readings.append(list(found.groups("")))
    return readings


def _read_dofs(lines: Lines) -> dict[str, Any]:
    raw = lines.bytes().rstrip()
    for parts in _dof_readings(raw):
        try:
            return {
                name: part.strip() if name.endswith("name") else int(part)
                for name, part in zip(DOF_FIELDS, parts, strict=True)
            }
        except ValueError:
            continue
    found = decode(raw)[:LINE_SIZE]
    raise lines.error(
        f"record 6: expected four integers and two (name, node, direction), found {found!r}"
    )


def _label_and_unit(texts: str, in_columns: bool) -> tuple[str, str]:
    raw = texts.encode()
    if in_columns and raw[LABEL_SIZE:].startswith(b" ") and raw[LABEL_SIZE + 1 :][:1] != b" ":
        return raw[:LABEL_SIZE].decode(), raw[LABEL_SIZE + 1 :].decode()
    if in_columns and texts[LABEL_SIZE:].startswith(" "):
        return texts[:LABEL_SIZE], texts[LABEL_SIZE + 1 :]
    words = re.split(r"\s{2,}|\t", texts.strip(), maxsplit=1)
    if len(words) == 1 and not in_columns:
        words = texts.rsplit(None, 1)
    if len(words) == 2:
        return words[0], words[1]
    return texts, ""


@lru_cache(maxsize=256)  # a file's functions share few axes
def _axis_of(line: bytes) -> Axis | None:
    found = _AXIS.match(as_text(line))
    if not found:
        return None
    data_type, length, force, temperature = map(int, found.groups()[:4])
    label, unit = _label_and_unit(found["texts"] or "", found.start("texts") == _LABEL_COLUMN)
    return Axis(data_type, label.strip(), unit.strip(), (length, force, temperature))


def _read_axis(lines: Lines) -> Axis:
    axis = _axis_of(lines.bytes())
    if axis is None:
        raise lines.error("expected an axis: a data type, three exponents, a label and a unit")
    return axis


def read_storage(lines: Lines) -> Storage:
    """Record 7, however it is laid out. Its z may be missing."""
    lines.at = LINES_BEFORE_STORAGE
    kind, points, even, start, step, *z = lines.reals(5, 6, "record 7")
    if kind not in ORDINATE_TYPES or not (points.is_integer() and even.is_integer()):
        raise lines.error("record 7: expected the ordinate type (2, 4, 5 or 6) and two integers")
    return Storage(int(kind), int(points), int(even), start, step, z[0] if z else 0.0)


def read_header(lines: Lines) -> dict[str, Any]:
    """All but record 7, as keywords of Function."""
    name, *description = (lines.text() for _ in range(TEXT_LINES))
    header = {"name": name, "description": tuple(description), **_read_dofs(lines)}
    lines.at += 1
    return header | {axis: _read_axis(lines) for axis in AXES}


def as_written(function: Function) -> dict[str, Any]:
    """Those parts of the header that a file may cut or round, as a reading will give them."""
    name, *description = _text_lines(function)
    shown: dict[str, Any] = {"name": name, "description": tuple(description)}
    for entity in "response_name", "reference_name":
        shown[entity] = fit_text(getattr(function, entity).strip(), NAME_SIZE)
    for axis in AXES:
        shown[axis] = _axis_as_written(getattr(function, axis))
    shown["z"] = float(header_real(function.z))
    return shown


def _text_lines(function: Function) -> list[str]:
    lines = [text_line(line) for line in [function.name, *function.description][:TEXT_LINES]]
    return lines + ["NONE"] * (TEXT_LINES - len(lines))


def _dof_line(function: Function) -> str:
    parts = [getattr(function, name) for name in DOF_FIELDS]
    parts = [
        padded(fit_text(part.strip(), NAME_SIZE), NAME_SIZE) if isinstance(part, str) else int(part)
        for part in parts
    ]
    line = "{:5}{:10}{:5}{:10} {}{:10}{:4} {}{:10}{:4}".format(*parts)
    if len(line.encode()) != LINE_SIZE:
        raise UsageError(f"a number of {function!r} does not fit its field in record 6")
    return line


@lru_cache(maxsize=256)
def _axis_line(axis: Axis) -> str:
    label, unit = (fit_text(text, LABEL_SIZE).encode() for text in (axis.label, axis.unit))
    return format_line(AXIS, axis.data_type, *axis.exponents, label, unit)


@lru_cache(maxsize=256)
def _axis_as_written(axis: Axis) -> Axis | None:
    return _axis_of(_axis_line(axis).encode())


def write_header(sink: Sink, function: Function, storage: Storage, binary: Binary | None) -> None:
    """From the line of the number to the last axis."""
    number = f"{NUMBER:6}"
    if binary:
        number += "b{:6}{:6}{:12}{:12}".format(*binary) + f"{0:6}{0:6}{0:12}{0:12}"
    integers = f"{storage.ordinate_type:10}{storage.points:10}{storage.even:10}"
    reals = "".join(map(header_real, (storage.start, storage.step, storage.z)))
    axes = [_axis_line(getattr(function, axis)) for axis in AXES]
    sink.lines(number, *_text_lines(function), _dof_line(function), integers + reals, *axes)
