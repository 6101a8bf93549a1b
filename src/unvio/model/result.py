"""All that a file holds: a mesh, steps of fields, and functions."""

import copy
import html
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from unvio.errors import SelectionError, UsageError, counted, listed, unknown
from unvio.model.field import Field
from unvio.model.function import Function, pick
from unvio.model.mesh import Mesh, Units
from unvio.model.modelling import Model
from unvio.model.names import Named
from unvio.model.selection import access, one_step, select_steps
from unvio.model.step import Fields, LazyField, Step, derived, resolve_name


class Carried(NamedTuple):
    """A dataset that unvio does not interpret, kept for a copy to another universal file."""

    number: int
    read: Callable[[], bytes]
    leading: bool  # it stood before the nodes


class Result(Named):
    def __init__(
        self,
        mesh: Mesh | None = None,
        type: str | None = None,
        steps: Iterable[Step] = (),
        functions: Iterable[Function] = (),
        *,
        title: str = "",
        name: str = "",
    ) -> None:
        self.mesh, self.type, self.title, self.name = mesh, type, title, name
        self.steps, self.functions = list(steps), list(functions)
        self.model: Model | None = None
        self.units: Units | None = mesh.units if mesh else None
        self.stiffness: Any = None
        self.mass: Any = None
        self._carried: list[Carried] = []
        self._datasets: dict[int, int] = {}  # how many of each number a universal file had
        if self.mesh is None:
            entries = (entry for step in self.steps for entry in step.fields._entries.values())
            self.mesh = next((e.mesh for e in entries if isinstance(e, Field) and e.mesh), None)

    @classmethod
    def generalised(
        cls,
        type: str,
        fields: Mapping[str, ArrayLike],
        *,
        times: ArrayLike | None = None,
        frequencies: ArrayLike | None = None,
        parameters: Mapping[str, Sequence[Any]] | None = None,
    ) -> Self:
        """A MODE_GENE, HARM_GENE or TRAN_GENE result, from arrays of steps x modal coordinates."""
        if type not in (types := ("MODE_GENE", "HARM_GENE", "TRAN_GENE")):
            raise UsageError(unknown("generalised type", type, types))
        tables = {name: np.asarray(values) for name, values in fields.items()}
        keys = {
            k: np.asarray(v).tolist() for k, v in access(time=times, frequency=frequencies).items()
        }
        columns = {**keys, **(parameters or {})}
        counts = {len(column) for column in [*tables.values(), *columns.values()]}
        if len(counts) != 1 or any(table.ndim != 2 for table in tables.values()):
            raise UsageError("fields, times, frequencies and parameters need one row a step")
        steps = []
        for row in range(counts.pop()):
            own = {name: column[row] for name, column in columns.items()}
            mode = row + 1 if type == "MODE_GENE" else None
            made = [Field(name, None, "GENE", ["GENE"], None, t[row]) for name, t in tables.items()]
            steps.append(
                Step(row + 1, own.pop("INST", None), own.pop("FREQ", None), mode, own, made)
            )
        return cls(None, type, steps)

    @property
    def field_names(self) -> list[str]:
        return list(dict.fromkeys(name for step in self.steps for name in step.fields))

    def step(self, **selection: Any) -> Step:
        """The one step that the keywords of `select` leave."""
        return one_step(self._steps(self.steps, **selection))

    def field(self, name: str, **selection: Any) -> Field:
        """A field at the step that order=, time=, frequency= or mode= gives, if it has several."""
        if not (having := [step for step in self.steps if name in step.fields._entries]):
            name = resolve_name(name, self.field_names)
            having = [step for step in self.steps if name in step.fields]
        field = one_step(self._steps(having, **selection)).fields[name]
        if field.mesh is None:
            field.mesh = self.mesh
        return field

    @staticmethod
    def _steps(
        steps: list[Step],
        order: Any = None,
        time: Any = None,
        frequency: Any = None,
        mode: Any = None,
        parameters: Mapping[str, Any] | None = None,
        precision: float | None = None,
        criterion: str = "relative",
    ) -> list[Step]:
        wanted = access(order=order, time=time, frequency=frequency, mode=mode)
        return select_steps(steps, {**wanted, **(parameters or {})}, precision, criterion)

    def select(
        self,
        fields: str | Iterable[str] | None = None,
        components: str | Iterable[str] | None = None,
        **selection: Any,
    ) -> Self:
        """A part of the result. Nothing is read.

        `order`, `time`, `frequency` and `mode` take a value or several; `parameters` does the same
        by name. A real matches within `precision`, by the "relative" or "absolute" `criterion`.
        """
        steps = self.steps
        if fields is not None:
            known = self.field_names
            names = [resolve_name(name, known) for name in _names(fields)]
            entries = ({n: s.fields._entries[n] for n in names if n in s.fields} for s in steps)
            steps = [step._with(kept) for step, kept in zip(steps, entries, strict=True) if kept]
        steps = self._steps(steps, **selection)
        if components is not None:
            steps = _with_components(steps, _names(components))
        return self._with(steps=list(steps))

    def find_functions(
        self,
        *,
        node: int | str | None = None,
        direction: int | str | None = None,
        reference_node: int | str | None = None,
        reference_direction: int | str | None = None,
        type: int | str | None = None,
    ) -> list[Function]:
        """By node (label or name), direction (3, "+Z", or "Z" for both senses) and type."""
        reference = reference_node, reference_direction
        return pick(self.functions, type, response=(node, direction), reference=reference)

    def load(self) -> Self:
        """Read everything now and keep it, so that arrays can be edited and the file can go."""
        for step in self.steps:
            step.fields = Fields(dict(step.fields))
        self.functions = [function._in_memory() for function in self.functions]
        self._carried = [c._replace(read=partial(bytes, c.read())) for c in self._carried]
        return self

    def to_meshio(self, **selection: Any) -> Any:
        """See `unvio.to_meshio`."""
        import unvio

        return unvio.to_meshio(self, **selection)

    def to_pyvista(self, **selection: Any) -> Any:
        """See `unvio.to_pyvista`."""
        import unvio

        return unvio.to_pyvista(self, **selection)

    def plot(self, path: Any = None, **options: Any) -> Any:
        """See `unvio.plot`."""
        import unvio

        return unvio.plot(self, path, **options)

    def _with(self, **changes: Any) -> Self:
        result = object.__new__(type(self))
        result.__dict__.update(self.__dict__, **changes)
        return result

    def __getstate__(self) -> dict[str, Any]:
        return self._with(steps=[copy.copy(step) for step in self.steps]).load().__dict__

    def __repr__(self) -> str:
        parts = [counted(len(self.mesh.points), "node") if self.mesh else "no mesh"]
        parts += [f"{counted(len(self.steps), 'step')} of {listed(self.field_names, 4)}"] * bool(
            self.steps
        )
        parts += [counted(len(self.functions), "function")] * bool(self.functions)
        return f"<Result{' ' + self.type if self.type else ''}: {'; '.join(parts)}>"

    def _repr_html_(self) -> str:
        rows = [("Step", "Fields")] * bool(self.steps)
        rows += [(step._label(), listed(step.fields, 12)) for step in self.steps[:20]]
        rows += [("...", f"{len(self.steps) - 20} more")] * (len(self.steps) > 20)
        rows += [("Mesh", repr(self.mesh)[1:-1])] * (self.mesh is not None)
        rows += [("Function", repr(function)[1:-1]) for function in self.functions[:20]]
        body = "".join(
            f"<tr><th>{html.escape(a)}</th><td>{html.escape(b)}</td></tr>" for a, b in rows
        )
        return f"<table><caption>{html.escape(repr(self)[1:-1])}</caption>{body}</table>"


def _names(names: str | Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _with_components(steps: list[Step], wanted: list[str]) -> list[Step]:
    """Each field keeps those of the components that it has; each must be in some field."""
    known = {c: None for s in steps for e in s.fields._entries.values() for c in e.components}
    for name in wanted:
        if name not in known:
            raise SelectionError(unknown("component", name, known))

    def narrowed(step: Step) -> Step:
        entries: dict[str, Field | LazyField] = {}
        for name, entry in step.fields._entries.items():
            if own := tuple(c for c in wanted if c in entry.components):
                entries[name] = derived(entry, partial(Field.select, components=own), own)
        return step._with(entries)

    return [narrowed(step) for step in steps]


def as_result(
    item: "Result | Mesh | Model | Field | Step | Function | Iterable[Function]",
) -> Result:
    """A result that holds the item. A lone field makes a step of order 1 and no result type."""
    if isinstance(item, Result):
        return item
    if isinstance(item, Mesh):
        return Result(item, title=item.title)
    if isinstance(item, Model):
        return as_result(item.mesh)._with(model=item)
    if isinstance(item, Field):
        return Result(item.mesh, None, [Step(fields=[item])])
    if isinstance(item, Step):
        return Result(next((field.mesh for field in item.fields.values()), None), None, [item])
    functions = [item] if isinstance(item, Function) else item
    if not isinstance(functions, list | tuple) or not all(
        isinstance(f, Function) for f in functions
    ):
        raise UsageError(f"expected a Result, Mesh, Field or Function, not {type(item).__name__}")
    return Result(functions=functions)
