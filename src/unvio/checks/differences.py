"""What a comparison finds, and the arithmetic that finds it."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from unvio.arrays import ALL, Array, Ints, LabelIndex, Rows
from unvio.checks import junit
from unvio.errors import counted, listed, printable

A, B = "A", "B"
_MOST_REMARKS = 5  # that are shown


class Deviation(NamedTuple):
    """The largest error of a field, of the coordinates, or of a function.

    Where values are beyond the tolerance, `beyond` counts them and the error is one of theirs.
    """

    name: str
    step: str
    place: str
    component: str
    a: Any
    b: Any
    error: float
    beyond: int

    def __str__(self) -> str:
        verdict = f"{counted(self.beyond, 'value')} beyond" if self.beyond else "within"
        text = f"{self.name}: {verdict} the tolerance; largest error {self.error:.6g}"
        component = f"component {self.component}" if self.component else ""
        if where := ", ".join(filter(None, [self.step, self.place, component])):
            text += f" at {where}"
        return printable(f"{text}: {self.a!r} in A, {self.b!r} in B")


def _plain(value: Any) -> Any:
    """JSON has no complex number, no NaN and no infinity."""
    if isinstance(value, complex):
        return [_plain(value.real), _plain(value.imag)]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


@dataclass
class Comparison:
    """What `compare` found. It is true if the two agree, and `str` gives the report.

    `mismatches` says what only one side has, or has otherwise. `deviations` has the largest error
    of each field or function by its name, and `compared` is the count of values. `remarks` are
    differences in free text, which do not count. A deviation has the `step`, `place` and
    `component` of that `error`, the values `a` and `b`, and the count of those `beyond` tolerance.
    """

    rtol: float
    atol: float
    mismatches: list[str] = field(default_factory=list)
    deviations: dict[str, Deviation] = field(default_factory=dict)
    compared: int = 0
    remarks: tuple[str, ...] = ()
    scaled_tol: float = 0.0

    @property
    def ok(self) -> bool:
        """Whether there is no mismatch, and no value beyond the tolerance."""
        return not self.mismatches and not any(own.beyond for own in self.deviations.values())

    def __bool__(self) -> bool:
        return self.ok

    def _lines(self) -> list[str]:
        deviations = sorted(self.deviations.values(), key=lambda deviation: not deviation.beyond)
        return [*map(printable, self.mismatches), *map(str, deviations)]

    def __str__(self) -> str:
        lines = self._lines() + [printable(f"remark: {own}") for own in self.remarks]
        return "\n".join([*lines, self._verdict()])

    def _verdict(self) -> str:
        verdict = "A and B agree" if self.ok else "A and B differ"
        bounds = f"rtol {self.rtol:g}, atol {self.atol:g}"
        if self.scaled_tol:
            bounds += f", scaled {self.scaled_tol:g}"
        return f"{verdict}: {self.compared} values compared ({bounds})"

    def to_json(self) -> str:
        """The attributes and `ok`, with `deviations` as a list.

        A complex number is [real, imaginary], and one that is not finite is text, such as "nan".
        """
        found = {"ok": self.ok} | {name: _plain(value) for name, value in vars(self).items()}
        found["deviations"] = [
            {name: _plain(value) for name, value in own._asdict().items()}
            for own in self.deviations.values()
        ]
        return json.dumps(found, indent=2, allow_nan=False)

    def to_junit(self, name: str = "unvio") -> bytes:
        """JUnit's XML for CI servers: a test case for each mismatch and each deviation."""
        cases = [
            junit.Case(f"mismatch {rank}", junit.FAILURE, line)
            for rank, line in enumerate(self.mismatches, 1)
        ]
        for own in self.deviations.values():
            cases.append(junit.Case(own.name, junit.FAILURE if own.beyond else None, str(own)))
        return junit.suite_of(name, cases or [junit.Case(self._verdict())])

    def __repr__(self) -> str:
        return f"<Comparison: {'equal' if self.ok else '; '.join(self._lines()[:3])}>"


class Findings:
    """Fills a Comparison."""

    def __init__(self, comparison: Comparison, up_to_sign: bool = False) -> None:
        self.comparison, self.up_to_sign = comparison, up_to_sign

    def note(self, remark: str) -> None:
        self.comparison.remarks += (remark,)

    def differ(self, how: str) -> None:
        self.comparison.mismatches.append(how)

    def only(self, side: str, what: str, which: Any) -> None:
        if len(which):
            self.differ(f"only in {side}: {counted(len(which), what)}: {listed(which, 8)}")

    def stated(self, what: str, a: Any, b: Any) -> None:
        """A side that gives None or no text does not state it."""
        if a not in (None, "") and b not in (None, "") and a != b and a == a:
            self.differ(f"{what} is {a!r} in A, {b!r} in B")

    def remark(self, what: str, a: Any, b: Any) -> None:
        if a and b and a != b and len(self.comparison.remarks) < _MOST_REMARKS:
            self.comparison.remarks += (f"{what} is {a!r:.80} in A, {b!r:.80} in B",)

    def common(self, what: str, a: Ints, b: Ints) -> tuple[Rows, Rows]:
        """The rows, on each side, of the labels that both have."""
        if np.array_equal(a, b):
            return ALL, ALL
        rows = LabelIndex(b).rows(a)
        self.only(A, what, a[rows < 0])
        self.only(B, what, b[~np.isin(b, a)])
        return np.flatnonzero(rows >= 0), rows[rows >= 0]

    def number(self, name: str, step: str, a: Any, b: Any) -> None:
        self.values(name, step, np.array([[a + 0]]), np.array([[b + 0]]), lambda *_: ("", ""))

    def values(
        self, name: str, step: str, a: Array, b: Array, at: Callable[[int, int], tuple[str, str]]
    ) -> None:
        """`at` gives the place and the component of a row and a column. NaN equals NaN."""
        comparison = self.comparison
        comparison.compared += a.size
        unequal = a != b
        if not unequal.any():
            return
        rows, columns = np.divmod(np.flatnonzero(unequal), a.shape[1])
        x, y = a[rows, columns], b[rows, columns]
        with np.errstate(invalid="ignore", over="ignore"):
            errors = np.nan_to_num(np.abs(x - y).astype(float), nan=np.inf, posinf=np.inf)
            errors[(x != x) & (y != y)] = 0
            bounds = comparison.atol + comparison.rtol * np.abs(y)
            if comparison.scaled_tol:
                bounds += comparison.scaled_tol * np.abs(b).max(initial=0, where=np.isfinite(b))
            beyond = (errors > bounds) | (errors == np.inf)
        worst = int(np.where(beyond, errors, -1).argmax() if beyond.any() else errors.argmax())
        if not errors[worst]:
            return
        place, component = at(int(rows[worst]), int(columns[worst]))
        values = x[worst].item(), y[worst].item()
        new = Deviation(
            name, step, place, component, *values, float(errors[worst]), int(beyond.sum())
        )
        old = comparison.deviations.get(name, new._replace(beyond=0))
        largest = max(new, old, key=lambda deviation: (deviation.beyond > 0, deviation.error))
        comparison.deviations[name] = largest._replace(beyond=old.beyond + new.beyond)
