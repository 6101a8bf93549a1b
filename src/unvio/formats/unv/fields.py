"""From result datasets to steps of fields, by their headers alone."""

import dataclasses
import re
from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

from unvio import __version__
from unvio.errors import UsageError
from unvio.files.text import fit_text, unused
from unvio.formats.unv.attachments import FieldOrigin, Origin
from unvio.formats.unv.codes import COMPLEX_TYPES, Analysis, ModelType
from unvio.formats.unv.datasets.bodies import Bodies
from unvio.formats.unv.datasets.results import AT_NODES, Header
from unvio.formats.unv.datasets.values import Values
from unvio.formats.unv.descriptors import NODE_ORDERS, node_orders
from unvio.formats.unv.labelling import on_a_given_mesh
from unvio.formats.unv.naming import Identity, identify
from unvio.formats.unv.steps import COMPONENT_MODES, StepHeader, numbered_steps, read_step
from unvio.model import Field, Mesh, Result, Step
from unvio.model.step import Fields
from unvio.model.stored import FieldEntry, StoredField
from unvio.operations.placing import from_node_order, require_on
from unvio.operations.shaping import join


class _Part(NamedTuple):
    """A dataset that holds a field, or some of its components."""

    rank: int  # among the file's datasets of results
    header: Header
    identity: Identity


def _state(step: Step) -> tuple[Any, ...]:
    return step.order, step.time, step.frequency, step.mode, dict(step.parameters)


def description(field: Field, step: Step) -> tuple[Any, ...]:
    """What a header says of a field and its step."""
    return field.name, field.location, field.components, _state(step)


class Placement(NamedTuple):
    """The mesh that fields go on. One that the user gave must have all their labels."""

    mesh: Mesh | None
    given: bool
    solver_rule: bool = False

    def labelled(self, body: Values) -> Values:
        """With the labels that the mesh has for its nodes or cells."""
        if self.mesh is None or not self.given:
            return body
        return on_a_given_mesh(body, self.mesh, self.solver_rule)

    def __call__(self, field: Field, header: Header, origin: FieldOrigin) -> Field:
        field.mesh = self.mesh
        if self.mesh is None and field.location == "ELNO":
            origin = dataclasses.replace(origin, node_orders=NODE_ORDERS)
        if field.attachment is None:  # notes may have carried another format's
            field.attachment = origin
        if self.mesh is None:
            return field
        try:
            if self.given:
                require_on(field, self.mesh)
            if field.location != "ELNO":
                return field
            return from_node_order(field, self.mesh, node_orders(self.mesh))
        except UsageError as error:
            raise header.dataset.error(str(error)) from None


def make_field(name: str, body: Values, columns: dict[str, int]) -> Field:
    """A field of some of a dataset's columns, by the names of their components."""
    values = body.values
    present = None if body.present is None else body.present.reshape(values.shape)
    chosen = list(columns.values())
    if chosen != list(range(values.shape[1])):
        values = values[:, chosen]
        present = None if present is None else present[:, chosen]
    if body.header.location == "NOEU" and body.sub_points == 1:
        return Field.of_table(name, "NOEU", tuple(columns), body.labels, values)
    return Field(
        name, None, body.header.location, tuple(columns), body.labels, values, body.offsets,
        sub_points=body.sub_points, present=present,
    )  # fmt: skip


def join_parts(parts: list[Field], header: Header) -> Field:
    """One field, or an error at this header."""
    try:
        return join(parts)
    except UsageError as error:
        raise header.dataset.error(str(error)) from None


def _columns(body: Values, identity: Identity, taken: set[str]) -> dict[str, int]:
    """Zeros that pad a dataset to six values are no components; anything else gets a name."""
    width = body.values.shape[1]
    columns = {name: column for column, name in enumerate(identity.components[:width])}
    for column in range(len(columns), width):
        if column >= body.header.contents.layer_size or body.values[:, column].any():
            name = unused(f"X{column + 1}", taken)
            taken.add(name)
            columns[name] = column
    return columns


def _load(name: str, parts: list[_Part], state: Any, bodies: Bodies, place: Placement) -> Field:
    taken = {component for part in parts for component in part.identity.components}
    found = [place.labelled(bodies.read(part.rank)) for part in parts]
    fields = [
        make_field(name, body, _columns(body, part.identity, taken))
        for part, body in zip(parts, found, strict=True)
    ]
    header = parts[-1].header
    field = join_parts(fields, header)
    origin = None
    if len(parts) == 1 and len(field.components) == header.contents.layer_size:
        describes = name, field.location, field.components, state
        origin = Origin(describes, header.name, header.text, header.contents, header.records)
    return place(field, header, field_origin(found[-1], origin))


def field_origin(body: Values, origin: Origin | None) -> FieldOrigin:
    """What a copy keeps of a dataset."""
    orders = body.element_orders
    analysis = body.header.contents.analysis
    if orders is None or not orders.any():
        return FieldOrigin(origin, analysis, from_55=body.header.dataset.number == AT_NODES)
    return FieldOrigin(origin, analysis, (body.labels.copy(), orders.copy()))


def build_steps(headers: Sequence[Header], place: Placement) -> list[Step]:
    """The datasets of one step together, in the order in which the steps first appear."""
    found: dict[tuple[Any, ...], StepHeader] = {}
    members: dict[tuple[Any, ...], list[_Part]] = {}
    bodies = Bodies(headers)
    for rank, header in enumerate(headers):
        own = read_step(header)
        key = own.key()
        first = found.setdefault(key, own)
        if first is not own:  # one field's dataset may leave out what another's gives
            first.parameters.update(
                (name, value)
                for name, value in own.parameters.items()
                if not first.parameters.get(name)
            )
        members.setdefault(key, []).append(_Part(rank, header, identify(header)))
    steps = numbered_steps(list(found.values()))
    for step, own_parts in zip(steps, members.values(), strict=True):
        state = _state(step)  # the loaders must not hold the step that holds them
        entries: dict[str, FieldEntry] = {}
        for name, parts in _by_field(own_parts).items():
            components = tuple(c for part in parts for c in part.identity.components)
            load = partial(_load, name, parts, state, bodies, place)
            entries[name] = StoredField(parts[0].header.location, components, load)
        step.fields = Fields(entries)
    return steps


def _continues(earlier: list[_Part], part: _Part) -> bool:
    """Whether a dataset is a further piece of a field that IRGAGS split."""
    return (
        bool(earlier)
        and part.identity.joins
        and all(
            other.identity.joins
            and other.header.location == part.header.location
            and set(other.identity.components).isdisjoint(part.identity.components)
            for other in earlier
        )
    )


def _by_field(parts: list[_Part]) -> dict[str, list[_Part]]:
    """A step's datasets by field. Any that continues no other gets a name of its own."""
    if len(parts) == 1:
        return {parts[0].identity.name: parts}
    claims = Counter(part.identity.name for part in parts)
    fields: dict[str, list[_Part]] = {}
    latest: dict[str, list[_Part]] = {}  # by the name that was claimed
    uses = Counter[str]()
    for part in parts:
        claimed = part.identity.name
        if _continues(latest.get(claimed, []), part):
            latest[claimed].append(part)
            continue
        name = part.identity.own_name if claims[claimed] > 1 else claimed
        uses[name] += 1
        if uses[name] > 1:
            name = f"{name}_{uses[name]}"
        fields[unused(name, fields)] = latest[claimed] = [part]
    return fields


_RESULT_TYPES: dict[int, str] = {
    Analysis.COMPLEX_MODE: "MODE_MECA_C",
    Analysis.SECOND_ORDER_COMPLEX_MODE: "MODE_MECA_C",
    **dict.fromkeys(COMPONENT_MODES, "MODE_MECA"),
    Analysis.BUCKLING: "MODE_FLAMB",
    Analysis.FREQUENCY_RESPONSE: "DYNA_HARMO",
}


NO_TYPE = "SANS TYPE"  # ends the third line of text, for a result that has none


def concept_line(result: Result) -> str:
    """The third line of text."""
    line = f"UNVIO {__version__}"
    if result.name:
        line += f" CONCEPT {fit_text(result.name, 24)}"
    if result.type:
        line += f" DE TYPE {fit_text(result.type, 24)}"
    return line


def result_name(headers: Sequence[Header]) -> str:
    """The name that unvio has given in the third line of text."""
    pattern = rf"UNVIO \S+ CONCEPT (.*?)(?: DE TYPE .*| {NO_TYPE})?"
    stated = re.fullmatch(pattern, headers[0].text[2]) if headers else None
    return stated[1] if stated else ""


def result_type(headers: Sequence[Header]) -> str | None:
    """Code_Aster's type of result: as its third line of text states, or else by the analysis."""
    if not headers or headers[0].text[2].endswith(NO_TYPE):
        return None
    first = headers[0]
    if stated := re.search(r"DE TYPE +([A-Z]{4}_[A-Z_]+)$", first.text[2]):
        return stated[1]
    analysis = first.contents.analysis
    if analysis in _RESULT_TYPES:
        return _RESULT_TYPES[analysis]
    if analysis == Analysis.NORMAL_MODE:
        return "MODE_MECA_C" if first.contents.number_type in COMPLEX_TYPES else "MODE_MECA"
    if all(header.contents.model == ModelType.HEAT_TRANSFER for header in headers):
        return "EVOL_THER"
    if analysis in (Analysis.UNKNOWN, Analysis.STATIC):
        return "EVOL_ELAS"
    moving = any(identify(header).name in ("VITE", "ACCE") for header in headers)
    return "DYNA_TRANS" if moving else "EVOL_NOLI"
