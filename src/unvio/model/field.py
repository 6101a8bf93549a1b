"""Values on nodes or cells."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from unvio._arrays import Array, Ints, Mask, ranges, starts_of
from unvio.errors import SelectionError, UsageError, counted, listed, unknown
from unvio.model.mesh import Mesh, integers
from unvio.model.names import Named
from unvio.model.quantities import quantity_of

LOCATIONS = ("NOEU", "ELNO", "ELGA", "ELEM", "CART", "GENE")
_TYPES = {"c": np.complex128, "f": np.float64, "i": np.int64, "u": np.int64, "b": np.int64}


class Field(Named):
    """Rows of values, a column a component.

    A node or a cell has one row; for ELNO and ELGA a cell has one for each node or Gauss point,
    starting at its entry in `offsets`. Each of these rows stands `sub_points` times over, the
    sub-points together. Where `present` is False the value does not exist, and is stored as 0.
    `variables` maps the names of internal variables to components.
    """

    def __init__(
        self,
        name: str,
        quantity: str | None = None,
        location: str = "NOEU",
        components: Sequence[str] | None = None,
        labels: ArrayLike | None = None,
        values: ArrayLike = (),
        offsets: ArrayLike | None = None,
        *,
        sub_points: int = 1,
        present: ArrayLike | None = None,
        variables: Mapping[str, str] | None = None,
        mesh: Mesh | None = None,
    ) -> None:
        if location not in LOCATIONS:
            raise UsageError(unknown("location", location, LOCATIONS))
        given = np.asarray(values)
        if given.dtype.kind not in _TYPES or given.ndim not in (1, 2) or sub_points < 1:
            raise UsageError(f"field {name}: values must be rows of numbers, with sub_points >= 1")
        given = given.astype(_TYPES[given.dtype.kind], copy=False)
        self.values: Array = given if given.ndim == 2 else given[:, None]
        width = self.values.shape[1]
        if isinstance(components, str):
            components = [components]
        self.components = tuple(components if components is not None else numbered("X", width))
        self.name, self.location, self.sub_points, self.mesh = name, location, sub_points, mesh
        self.quantity = quantity or quantity_of(name, self.components, self.values.dtype.kind)
        self.variables = dict(variables or {})
        if labels is None and mesh is not None and location != "GENE":
            labels = mesh.labels(self.kind)
        elif labels is None and location not in ("ELNO", "ELGA"):
            labels = np.arange(1, len(self.values) // sub_points + 1)
        elif labels is None:
            raise UsageError(f"field {name}: an {location} field needs labels or a mesh")
        self.labels = integers(labels, "labels").ravel()
        self.offsets = self._offsets(offsets)
        self.present: Mask | None = None
        if present is not None and not (mask := np.asarray(present, bool)).all():
            if mask.size != self.values.size:
                raise UsageError(f"field {name}: present must have the shape of values")
            self.present = mask.reshape(self.values.shape)
        # What a reader noted for a writer of the same format, by format.
        self._origin: dict[str, Any] = {}
        # For ELNO rows that no mesh has put in Code_Aster's order yet: their order, by cell type.
        self._node_orders: Mapping[str, tuple[int, ...]] | None = None
        if len(set(self.components)) != width or len(self.components) != width:
            raise UsageError(
                f"field {name}: {counted(width, 'column')} need as many distinct component "
                f"names, not {listed(self.components)}"
            )

    def _offsets(self, given: ArrayLike | None) -> Ints | None:
        rows, count = len(self.values), len(self.labels)
        wrong = f"field {self.name}: {counted(rows, 'row')} do not fit {counted(count, 'label')}"
        if self.location not in ("ELNO", "ELGA"):
            if rows != count * self.sub_points:
                raise UsageError(wrong)
            return None
        if given is None and self.location == "ELNO" and self.mesh is not None:
            at = self.mesh._index("cell").rows(self.labels)
            counts = self.mesh._per_cell(b.nodes.shape[1] for b in self.mesh.cells)[at]
            given = np.append(starts_of(counts), counts.sum()) * self.sub_points
        elif given is None:
            given = np.arange(count + 1) * (rows // max(count, 1))
        bounds = integers(given, "offsets")
        bounds = np.append(bounds, rows) if len(bounds) == count else bounds
        if bounds.shape != (count + 1,) or bounds[0] != 0 or bounds[-1] != rows:
            raise UsageError(f"{wrong}; offsets must give the first row of each cell")
        sizes = np.diff(bounds)
        if sizes.min(initial=1) < 1 or (self.sub_points > 1 and (sizes % self.sub_points).any()):
            raise UsageError(f"{wrong}; each cell needs all its sub-points at one point or more")
        return bounds[:-1]

    @classmethod
    def from_groups(cls, name: str, mesh: Mesh, values: Mapping[str, Mapping[str, Any]]) -> Self:
        """A CART field from {cell group: {component: value}}. Later groups override earlier."""
        components = list(dict.fromkeys(c for given in values.values() for c in given))
        kind = np.array([value for given in values.values() for value in given.values()]).dtype
        index = mesh._index("cell")
        table = np.zeros((len(index.labels), len(components)), kind)
        present = np.zeros(table.shape, bool)
        for group, given in values.items():
            rows = index.rows(mesh.group("cell", group))
            at = rows[rows >= 0, None], [components.index(c) for c in given]
            table[at], present[at] = list(given.values()), True
        kept = present.any(axis=1)
        labels, table = index.labels[kept], table[kept]
        return cls(name, None, "CART", components, labels, table, present=present[kept], mesh=mesh)

    @property
    def kind(self) -> str:
        """What the labels are of: "node", "cell" or, for GENE, "mode"."""
        return {"NOEU": "node", "GENE": "mode"}.get(self.location, "cell")

    @property
    def counts(self) -> Ints:
        """The rows of each label."""
        if self.offsets is None:
            return np.full(len(self.labels), self.sub_points)
        return np.diff(self.offsets, append=len(self.values))

    def column(self, component: str) -> int:
        """The column of a component or of a named internal variable."""
        name = self.variables.get(component, component)
        if name not in self.components:
            known = [*self.components, *self.variables]
            raise SelectionError(f"field {self.name} has " + unknown("component", component, known))
        return self.components.index(name)

    def __getitem__(self, component: str) -> Array:
        return self.values[:, self.column(component)]

    def __contains__(self, component: object) -> bool:
        return component in self.components or component in self.variables

    def __len__(self) -> int:
        return len(self.values)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        return as_array(self.values, dtype, copy)

    def __repr__(self) -> str:
        size, names = counted(len(self.labels), self.kind), listed(self.components, 6)
        return f"<Field {self.name} ({self.location}) on {size}: {names}>"

    def select(
        self, components: Iterable[str] | None = None, labels: ArrayLike | None = None
    ) -> Self:
        """The field with only these components, or only on those of these labels that it has."""
        field = self
        if components is not None:
            columns = [self.column(name) for name in dict.fromkeys(components)]
            field = self._with(
                components=tuple(self.components[column] for column in columns),
                values=self.values[:, columns],
                present=None if self.present is None else self.present[:, columns],
            )
        return field if labels is None else field._take(np.isin(self.labels, labels))

    def _with(self, **changes: Any) -> Self:
        field = copy.copy(self)
        for attribute, value in changes.items():
            setattr(field, attribute, value)
        if field.present is not None and field.present.all():
            field.present = None
        return field

    def _mask(self) -> Mask:
        return np.ones(self.values.shape, bool) if self.present is None else self.present

    def _starts(self) -> Ints:
        return (
            np.arange(len(self.labels)) * self.sub_points if self.offsets is None else self.offsets
        )

    def _rows(self, rows: Ints | slice, **changes: Any) -> Self:
        present = None if self.present is None else self.present[rows]
        return self._with(values=self.values[rows], present=present, **changes)

    def _take(self, which: Ints | Mask | slice) -> Self:
        """The field on some of its labels, by position."""
        if isinstance(which, slice) or (which.dtype == bool and which.all()):
            return self
        counts = self.counts[which]
        offsets = None if self.offsets is None else starts_of(counts)
        rows = ranges(self._starts()[which], counts)
        return self._rows(rows, labels=self.labels[which], offsets=offsets)


def numbered(prefix: str, count: int, first: int = 1) -> tuple[str, ...]:
    return tuple(f"{prefix}{number}" for number in range(first, first + count))


def as_array(values: Array, dtype: DTypeLike | None, copy: bool | None) -> Array:
    return np.array(values, dtype) if copy else np.asarray(values, dtype)
