"""One time, frequency or mode of a result, and its fields, which are read when touched."""

import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping, MutableMapping
from typing import Any

from unvio.errors import SelectionError, listed, unknown
from unvio.model.field import Field
from unvio.model.quantities import symbolic_name

# Code_Aster's names for a step's attributes, and other spellings of its parameters.
ACCESS = {"NUME_ORDRE": "order", "NUME_MODE": "mode", "INST": "time", "FREQ": "frequency"}
_SPELLINGS = {"MASSE_GENE": "MASS_GENE"}


class LazyField:
    """A field's header and the way to read it. It holds the field only while someone else does."""

    __slots__ = ("_held", "_load", "components", "location")

    def __init__(
        self, location: str, components: tuple[str, ...], load: Callable[[], Field]
    ) -> None:
        self.location, self.components, self._load = location, components, load
        self._held: weakref.ref[Field] | None = None

    def get(self) -> Field:
        field = self._held() if self._held else None
        if field is None:
            field = self._load()
            self._held = weakref.ref(field)
        return field


def loaded(entry: Field | LazyField) -> Field:
    return entry.get() if isinstance(entry, LazyField) else entry


def derived(
    entry: Field | LazyField,
    change: Callable[[Field], Field],
    components: tuple[str, ...] | None = None,
) -> LazyField:
    return LazyField(entry.location, components or entry.components, lambda: change(loaded(entry)))


class Fields(MutableMapping[str, Field]):
    """Fields by name. Listing the names reads nothing."""

    def __init__(self, entries: dict[str, Field | LazyField]) -> None:
        self._entries = entries

    def __getitem__(self, name: str) -> Field:
        if name not in self._entries:
            raise SelectionError(unknown("field", name, self))
        return loaded(self._entries[name])

    def __setitem__(self, name: str, field: Field) -> None:
        self._entries[name] = field

    def __delitem__(self, name: str) -> None:
        del self._entries[name]

    def __contains__(self, name: object) -> bool:
        return name in self._entries

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __reduce__(self) -> tuple[Any, ...]:
        return Fields, (dict(self),)

    def __repr__(self) -> str:
        return f"<Fields: {listed(self, 8)}>"

    def _named(self) -> Iterator[Field]:
        """The fields one at a time, each under the name that it has here."""
        for name in self:
            field = self[name]
            yield field if field.name == name else field._with(name=name)


def resolve_name(name: str, names: Iterable[str]) -> str:
    """A field's name, given itself or its symbolic name (DEPL for EVOL1___DEPL)."""
    names = list(names)
    near = [name] if name in names else [other for other in names if symbolic_name(other) == name]
    if len(near) != 1:
        raise SelectionError(unknown("field", name, names))
    return near[0]


class Step:
    """`parameters` holds what else describes the step: MASS_GENE, AMOR_REDUIT, NOM_CAS, ..."""

    def __init__(
        self,
        order: int = 1,
        time: float | None = None,
        frequency: float | None = None,
        mode: int | None = None,
        parameters: Mapping[str, Any] | None = None,
        fields: Mapping[str, Field] | Iterable[Field] = (),
    ) -> None:
        self.order, self.time, self.frequency, self.mode = order, time, frequency, mode
        self.parameters = dict(parameters or {})
        if type(fields) is tuple and not fields:  # spares thousands of steps the slower tests
            self.fields = Fields({})
        elif isinstance(fields, Fields):
            self.fields = Fields(dict(fields._entries))
        elif isinstance(fields, Mapping):
            self.fields = Fields(dict(fields))
        else:
            self.fields = Fields({field.name: field for field in fields})

    def parameter(self, name: str) -> Any:
        """A parameter or an access variable (NUME_ORDRE, INST, FREQ, NUME_MODE) by its name."""
        known = self._all_parameters()
        name = name if name in known else _SPELLINGS.get(name, name)
        if name not in known:
            raise SelectionError(f"order {self.order} has " + unknown("parameter", name, known))
        return known[name]

    def _all_parameters(self) -> dict[str, Any]:
        access = {name: getattr(self, attribute) for name, attribute in ACCESS.items()}
        own = {_SPELLINGS.get(name, name): value for name, value in self.parameters.items()}
        return {name: value for name, value in access.items() if value is not None} | {
            name: value for name, value in own.items() if access.get(name) is None
        }

    def _with(self, entries: dict[str, Field | LazyField]) -> "Step":
        return Step(
            self.order, self.time, self.frequency, self.mode, self.parameters, Fields(entries)
        )

    def _label(self) -> str:
        values = ((attribute, getattr(self, attribute)) for attribute in ACCESS.values())
        return ", ".join(f"{name} {value:.10g}" for name, value in values if value is not None)

    def to_pyvista(self) -> Any:
        """See `unvio.to_pyvista`."""
        import unvio

        return unvio.to_pyvista(self)

    def __repr__(self) -> str:
        return f"<Step {self._label()}: {listed(self.fields, 6)}>"
