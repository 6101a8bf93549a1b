"""The header lines of dataset 58 that mix text and numbers: the degrees of freedom, the axes."""

import re
from functools import lru_cache
from typing import Any

from unvio.errors import UsageError
from unvio.formats.text import decode, fit_text, padded
from unvio.formats.unv.dataset import Lines
from unvio.model import Axis, Function
from unvio.records.sink import format_line

_INT = r"\s*(-?\d{1,10})"
# Record 6 is 2(I5,I10),2(1X,10A1,I10,I4), and an axis I10,3I5,2(1X,20A1). Names may overflow
# their columns, so the later patterns let them be of any length, and take all as words.
_DOF_COLUMNS = re.compile(
    r"(.{5})(.{10})(.{5})(.{10})" + r"[ \t](.{10})( [ \d-]{9})([ \d-]{4})" * 2 + "$"
)
_DOF_LONG_NAMES = re.compile(
    r"(.{5})(.{10})(.{5})(.{10})" + r"[ \t](.{10,}?)( [ \d-]{8}\d)( [ \d-]{2}\d)" * 2 + "$"
)
_DOF_WORDS = re.compile(
    _INT + r"\s+(-?\d{1,10})" * 3 + r"(?:\s+(.*?))??\s+(-?\d{1,10})\s+(-?\d{1,2})(?!\S)" * 2 + "$"
)
_AXIS = re.compile(_INT + r"\s+(-?\d{1,5})" * 3 + r"(?:[ \t](.*))?$")
_DOF_NAMES = ("type", "number", "version", "load_case", *Function.PLACES)
_axis_line = lru_cache(maxsize=64)(format_line)
AXIS_NAMES = ("abscissa", "ordinate", "denominator", "z_axis")


def read_dofs(lines: Lines) -> dict[str, Any]:
    raw = lines.bytes().rstrip()
    text = decode(raw)
    by_bytes = _DOF_COLUMNS.match(raw.decode("latin-1"))
    readings = [[decode(part.encode("latin-1")) for part in by_bytes.groups()]] if by_bytes else []
    readings += [
        list(m.groups(""))
        for pattern in (_DOF_COLUMNS, _DOF_LONG_NAMES, _DOF_WORDS)
        if (m := pattern.match(text[:200]))
    ]
    for parts in readings:
        try:
            pairs = zip(_DOF_NAMES, parts, strict=True)
            return {
                name: part.strip() if name.endswith("name") else int(part) for name, part in pairs
            }
        except ValueError:
            continue
    raise lines.error(
        f"record 6: expected four integers and two (name, node, direction), found {text[:80]!r}"
    )


def read_axis(lines: Lines) -> Axis:
    match = _AXIS.match(lines.text())
    if not match:
        raise lines.error("expected an axis: a data type, three exponents, a label and a unit")
    rest = match[5] or ""
    raw = rest.encode()
    if raw[20:21] == b" " and raw[21:22] != b" " and match.start(5) == 26:
        label, unit = raw[:20].decode(), raw[21:].decode()
    elif rest[20:21] == " " and match.start(5) == 26:
        label, unit = rest[:20], rest[21:]
    else:
        words = re.split(r"\s{2,}|\t", rest.strip(), maxsplit=1)
        one = len(words) == 1 and match.start(5) != 26
        words = rest.rsplit(None, 1) if one else words
        label, unit = [*words, "", ""][:2]
    return Axis(
        int(match[1]), label.strip(), unit.strip(), (int(match[2]), int(match[3]), int(match[4]))
    )


def dof_line(function: Function) -> str:
    parts = [getattr(function, name) for name in _DOF_NAMES]
    parts = [padded(fit_text(p, 10), 10) if isinstance(p, str) else int(p) for p in parts]
    line = ("{:5}{:10}" * 2 + " {}{:10}{:4}" * 2).format(*parts)
    if len(line.encode()) != 80:
        raise UsageError(f"a number of {function!r} does not fit its field in record 6")
    return line


def axis_line(axis: Axis) -> str:
    label, unit = (fit_text(text, 20).encode() for text in (axis.label, axis.unit))
    return _axis_line("I10,3I5,2(1X,A20)", axis.data_type, *axis.exponents, label, unit)
