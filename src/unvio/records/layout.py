"""Fortran format strings, compiled to the tables of the core's layout.h."""

import re
from collections.abc import Iterator
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from unvio.errors import UsageError

MAX_ITEMS = 100_000
MAX_NESTING = 16
MAX_WIDTH = 400
MAX_RECORD = 1 << 24

_TOKEN = re.compile(
    r"""(?P<literal>'(?:[^']|'')*'|"[^"]*")
      | (?P<scale>[+-]?\d{1,9})P
      | (?P<repeat>\d{0,9})
        (?: (?P<mark>[(/X])
          | (?P<letter>ES|[IEDFA])(?P<width>\d{0,9})
            (?:\.(?P<decimals>\d{1,9})(?:E(?P<exponent>\d))?)? )
      | (?P<other>[,)])""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_BLANKS = re.compile(r"""('[^']*'|"[^"]*")|\s+""")


class Kind(IntEnum):
    INTEGER = 0
    EXPONENT = 1
    FIXED = 2
    TEXT = 3


class _Item(NamedTuple):
    letter: str  # a descriptor, "P", "/", or "'" for a literal
    width: int = 0
    decimals: int = 0
    exponent_digits: int = 0
    text: bytes = b""


class _Field(NamedTuple):
    """uv_field in layout.h."""

    kind: int
    column: int
    position: int
    width: int
    decimals: int
    exponent_digits: int
    scale: int
    letter: int
    flags: int


class _Line(NamedTuple):
    """uv_line in layout.h."""

    first: int
    size: int
    ints: int
    reals: int
    gaps: bool


_KINDS = {"I": Kind.INTEGER, "F": Kind.FIXED, "A": Kind.TEXT}
_KEEP_LETTER, _FLUSH_LEFT = 1, 2


class Layout:
    """A compiled format. One pass through it is a record.

    `keep_letter` writes 1.0E-120 where Fortran writes 1.0-120. `flush_left` lists the fields,
    by position, whose integers start their columns.
    """

    def __init__(
        self, text: str, keep_letter: bool = False, flush_left: tuple[int, ...] = ()
    ) -> None:
        self.text = text
        self.kinds: list[Kind] = []
        self.descriptors: list[str] = []
        fields: list[_Field] = []
        lines: list[_Line] = []
        blank = bytearray()
        scale = 0
        first = line_start = 0  # the line's first field, and its place in the record
        skipped = used = 0  # the line's blanks that are yet to be written, and columns of numbers
        for item in [*self._group(self._tokens(), 0), _Item("/")]:
            if item.letter == "P":
                scale = item.width
            elif item.letter == "X":  # as in Fortran, blanks that nothing follows are not written
                skipped += item.width
            elif item.letter == "/":
                kinds = self.kinds[first:]
                ints = kinds.count(Kind.INTEGER)
                reals = len(kinds) - ints - kinds.count(Kind.TEXT)
                gaps = bool(skipped) or used != len(blank) - line_start
                lines.append(_Line(first, len(kinds), ints, reals, gaps))
                blank += b"\n"
                first, line_start = len(fields), len(blank)
                skipped = used = 0
            else:
                blank += b" " * skipped
                skipped = 0
                if item.letter != "'":
                    flags = _KEEP_LETTER if keep_letter and item.letter != "I" else 0
                    if len(fields) in flush_left:
                        flags |= _FLUSH_LEFT
                    fields.append(self._field(item, scale, len(blank), line_start, flags))
                    if item.letter != "A":
                        used += item.width
                blank += item.text or b" " * item.width
            if len(blank) + skipped > MAX_RECORD:
                raise self._error(f"a record is longer than the limit of {MAX_RECORD} bytes")
        if not fields:
            raise self._error("it has no field")
        self.fields, self.lines = np.array(fields, np.int32), np.array(lines, np.int32)
        self.blank = bytes(blank)
        self.ints = sum(line.ints for line in lines)
        self.reals = sum(line.reals for line in lines)

    def __repr__(self) -> str:
        return f"Layout({self.text!r})"

    def _error(self, cause: str) -> UsageError:
        return UsageError(f"bad Fortran format {self.text[:80]!r}: {cause}")

    def _field(self, item: _Item, scale: int, position: int, line_start: int, flags: int) -> _Field:
        kind = _KINDS.get(item.letter, Kind.EXPONENT)
        scale = 1 if item.letter == "ES" else scale
        if kind is Kind.EXPONENT and not -item.decimals < scale < item.decimals + 2:
            raise self._error(
                f"{scale}P leaves {item.letter}{item.width}.{item.decimals} no digits"
            )
        self.kinds.append(kind)
        decimals = f".{item.decimals}" if kind in (Kind.EXPONENT, Kind.FIXED) else ""
        self.descriptors.append(f"{item.letter}{item.width}{decimals}")
        return _Field(
            kind, position - line_start, position, item.width, item.decimals, item.exponent_digits,
            scale, ord(item.letter[0]), flags,
        )  # fmt: skip

    def _tokens(self) -> Iterator[re.Match[str]]:
        text, at = _BLANKS.sub(lambda match: match[1] or "", self.text), 0
        while at < len(text):
            if not (token := _TOKEN.match(text, at)):
                raise self._error(f"expected I, E, ES, D, F, A, X, P, / or ( at {text[at:][:12]!r}")
            yield token
            at = token.end()

    def _group(self, tokens: Iterator[re.Match[str]], depth: int) -> list[_Item]:
        if depth > MAX_NESTING:
            raise self._error(f"groups are nested deeper than the limit of {MAX_NESTING}")
        items: list[_Item] = []
        for token in tokens:
            repeat, mark = int(token["repeat"] or 1), (token["mark"] or "").upper()
            if token["other"] == ")":
                if not depth:
                    raise self._error("a ')' closes nothing")
                return items
            if not repeat:
                raise self._error("a repeat count is zero")
            if mark == "X":
                unit, repeat = [_Item("X", repeat)], 1
            elif mark == "(":
                unit = self._group(tokens, depth + 1)
            else:
                unit = self._items(token)
            if len(items) + repeat * len(unit) > MAX_ITEMS:
                raise self._error(f"it repeats to more than the limit of {MAX_ITEMS} items")
            items += unit * repeat
        if depth:
            raise self._error("a '(' is not closed")
        return items

    def _items(self, token: re.Match[str]) -> list[_Item]:
        if literal := token["literal"]:
            return [_Item("'", text=literal[1:-1].replace("''", "'").encode())]
        if token["scale"]:
            if abs(int(token["scale"])) > MAX_WIDTH:
                raise self._error(f"a scale factor is past the limit of {MAX_WIDTH}")
            return [_Item("P", int(token["scale"]))]
        if not token["letter"]:
            return [_Item("/")] if token["mark"] else []
        letter, width = token["letter"].upper(), int(token["width"] or 0)
        decimals, exponent = int(token["decimals"] or 0), int(token["exponent"] or 0)
        if not 0 < width <= MAX_WIDTH or decimals >= width:
            raise self._error(f"{token[0]} needs a width from 1 to {MAX_WIDTH}, above its decimals")
        if (token["decimals"] is None) != (letter in "IA") or (exponent and letter == "F"):
            raise self._error(f"{token[0]} is not of the form Iw, Aw, Fw.d, Ew.d or Ew.dEe")
        return [_Item(letter, width, decimals, exponent)]


compiled = lru_cache(maxsize=256)(Layout)


def wrapped(count: int, descriptor: str, per_line: int) -> str:
    """The format of `count` values, so many a line."""
    full, rest = divmod(count - 1, per_line)
    last_line = f"{rest + 1}({descriptor})"
    if not full:
        return last_line
    return f"{full}({per_line}({descriptor})/),{last_line}"
