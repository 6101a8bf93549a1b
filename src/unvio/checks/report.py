"""The outcome of checks: Code_Aster's table, and JUnit's XML."""

from collections import Counter
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

from unvio.checks import junit
from unvio.errors import printable

NON_REGRESSION = "NON_REGRESSION"
MISSING = "MISSING"  # the reference of a row whose value the result does not have
_COLUMNS = ("REFERENCE", "LEGENDE", "VALE_REFE", "VALE_CALC", "ERREUR", "TOLE")


class Row(NamedTuple):
    """`error` and `tolerance` are fractions of `expected` if `relative`."""

    status: str  # "OK", "NOOK" or "SKIP"
    reference: str
    legend: str
    expected: Any
    found: Any
    error: float
    tolerance: float
    relative: bool
    subject: str


def _value(value: Any) -> str:
    return str(value).strip("()") if isinstance(value, complex) else str(value)


def _bound(row: Row, bound: float) -> str:
    if row.status == "SKIP" or row.reference == MISSING:
        return "-"
    return f"{100 * bound:.6E}%" if row.relative else f"{bound:.6E}"


def _cells(row: Row) -> list[str]:
    cells = [row.reference, row.legend or "XXXX", _value(row.expected), _value(row.found)]
    cells += [_bound(row, row.error), _bound(row, row.tolerance)]
    return [printable(cell) for cell in cells]


def _sentence(row: Row) -> str:
    reference, _, expected, found, error, tolerance = _cells(row)
    name = printable(" ".join(filter(None, [row.legend, row.subject])))
    values = f"found {found}, expected {expected} ({reference})"
    return f"{name}: {values}, error {error}, tolerance {tolerance}"


@dataclass
class Report:
    """The outcome of checks. It is true if no row is NOOK, and `str` gives TEST_RESU's table.

    Each of the `rows` has a `status` ("OK", "NOOK" or "SKIP"), the values `found` and `expected`,
    the `error` and its `tolerance`, whether those are `relative`, the kind of `reference`, and a
    `legend` and a `subject`.
    """

    rows: list[Row]

    @property
    def ok(self) -> bool:
        """Whether no row is NOOK."""
        return not self.failures

    @property
    def failures(self) -> list[Row]:
        """The rows that are NOOK."""
        return [row for row in self.rows if row.status == "NOOK"]

    def __bool__(self) -> bool:
        return self.ok

    def counts(self) -> str:
        """As in "3 OK, 1 NOOK"."""
        counts = Counter(row.status for row in self.rows)
        return ", ".join(
            f"{counts[status]} {status}" for status in ("OK", "NOOK", "SKIP") if counts[status]
        )

    def __repr__(self) -> str:
        return f"<Report: {'; '.join([self.counts(), *map(_sentence, self.failures[:3])])}>"

    def __str__(self) -> str:
        table = [_cells(row) for row in self.rows]
        widths = [max(16, *map(len, column)) for column in zip(_COLUMNS, *table, strict=True)]

        def line(status: str, cells: Any) -> str:
            padded = (cell.ljust(width) for cell, width in zip(cells, widths, strict=True))
            return f"{status:^4} {' '.join(padded)}".rstrip()

        lines = []
        for subject, rows in groupby(self.rows, lambda row: row.subject):
            lines += [f" ---- {printable(subject)}", line("", _COLUMNS)]
            lines += [line(row.status, _cells(row)) for row in rows]
            lines.append("")
        return "\n".join(lines)

    def to_junit(self, name: str = "unvio") -> bytes:
        """JUnit's XML for CI servers: a suite of this name, with a test case a row."""
        outcomes = {"OK": None, "NOOK": junit.FAILURE, "SKIP": junit.SKIPPED}
        cases = []
        for rank, row in enumerate(self.rows, 1):
            words = filter(None, [f"{rank}:", row.legend, row.subject, f"[{row.reference}]"])
            cases.append(junit.Case(" ".join(words), outcomes[row.status], _sentence(row)))
        return junit.suite_of(name, cases)
