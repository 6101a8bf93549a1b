"""What a comparison finds, and the arithmetic that finds it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from unvio.arrays import Array, Ints, LabelIndex
from unvio.errors import counted, listed, printable

SIDES = ("A", "B")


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
        where = ", ".join(
            filter(None, [self.step, self.place, self.component and f"component {self.component}"])
        )
        verdict = f"{counted(self.beyond, 'value')} beyond" if self.beyond else "within"
        return printable(
            f"{self.name}: {verdict} the tolerance; largest error {self.error:.6g}"
            f"{' at ' + where if where else ''}: {self.a!r} in A, {self.b!r} in B"
        )


@dataclass
class Comparison:
    """True if the two agree. `mismatches` says what only one side has, or has otherwise."""

    rtol: float
    atol: float
    mismatches: list[str] = field(default_factory=list)
    deviations: dict[str, Deviation] = field(default_factory=dict)
    compared: int = 0  # values

    @property
    def ok(self) -> bool:
        return not self.mismatches and not any(d.beyond for d in self.deviations.values())

    def __bool__(self) -> bool:
        return self.ok

    def _lines(self) -> list[str]:
        deviations = sorted(self.deviations.values(), key=lambda deviation: not deviation.beyond)
        return [*map(printable, self.mismatches), *map(str, deviations)]

    def __str__(self) -> str:
        verdict = "A and B agree" if self.ok else "A and B differ"
        bounds = f"rtol {self.rtol:g}, atol {self.atol:g}"
        return "\n".join([*self._lines(), f"{verdict}: {self.compared} values compared ({bounds})"])

    def __repr__(self) -> str:
        return f"<Comparison: {'equal' if self.ok else '; '.join(self._lines()[:3])}>"

    def only(self, side: int, what: str, which: Any) -> None:
        if len(which):
            self.mismatches.append(
                f"only in {SIDES[side]}: {counted(len(which), what)}: {listed(which, 8)}"
            )

    def common(self, what: str, a: Ints, b: Ints) -> tuple[Ints | slice, Ints | slice]:
        """The rows, on each side, of the labels that both have."""
        index = LabelIndex(b)
        if index.matches(a):
            return slice(None), slice(None)
        rows = index.rows(a)
        self.only(0, what, a[rows < 0])
        self.only(1, what, b[~np.isin(b, a)])
        return np.flatnonzero(rows >= 0), rows[rows >= 0]

    def values(
        self, name: str, step: str, a: Array, b: Array, at: Callable[[int, int], tuple[str, str]]
    ) -> None:
        """`at` gives the place and the component of a row and a column. NaN equals NaN."""
        self.compared += a.size
        unequal = a != b
        if not unequal.any():
            return
        rows, columns = np.divmod(np.flatnonzero(unequal), a.shape[1])
        x, y = a[rows, columns], b[rows, columns]
        with np.errstate(invalid="ignore", over="ignore"):
            errors = np.nan_to_num(np.abs(x - y).astype(float), nan=np.inf, posinf=np.inf)
            errors[(x != x) & (y != y)] = 0
            beyond = (errors > self.atol + self.rtol * np.abs(y)) | (errors == np.inf)
        worst = int(np.where(beyond, errors, -1).argmax() if beyond.any() else errors.argmax())
        if not errors[worst]:
            return
        place = at(int(rows[worst]), int(columns[worst]))
        new = Deviation(
            name,
            step,
            *place,
            x[worst].item(),
            y[worst].item(),
            float(errors[worst]),
            int(beyond.sum()),
        )
        old = self.deviations.get(name, new._replace(beyond=0))
        largest = max(new, old, key=lambda deviation: (deviation.beyond > 0, deviation.error))
        self.deviations[name] = largest._replace(beyond=old.beyond + new.beyond)
