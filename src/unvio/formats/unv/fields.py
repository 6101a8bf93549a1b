"""From result datasets to steps of fields, by their headers alone."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

from unvio.errors import UsageError
from unvio.formats.text import unused
from unvio.formats.unv.codes import COMPLEX_TYPES, Analysis, ModelType
from unvio.formats.unv.descriptors import NODE_ORDERS
from unvio.formats.unv.naming import Identity, identify
from unvio.formats.unv.steps import StepHeader, read_step
from unvio.formats.unv.values import Header, Values, read_body
from unvio.model import Field, Mesh, Step
from unvio.model.reshape import join, reorder_nodes, require_on
from unvio.model.step import LazyField


class Origin(NamedTuple):
    """The header that a field came with. It is written again while it still describes the field."""

    describes: tuple[Any, ...]
    name: str
    text: tuple[str, ...]
    contents: Any
    records: dict[int, list[Any]]


def _state(step: Step) -> tuple[Any, ...]:
    return step.order, step.time, step.frequency, step.mode, dict(step.parameters)


def description(field: Field, step: Step) -> tuple[Any, ...]:
    return field.name, field.location, field.components, _state(step)


class Placement(NamedTuple):
    """The mesh that fields go on. One that the user gave must have all their labels."""

    mesh: Mesh | None
    given: bool

    def __call__(self, field: Field, header: Header) -> Field:
        field.mesh = self.mesh
        field._node_orders = NODE_ORDERS if field.location == "ELNO" else None
        if self.mesh is None:
            return field
        try:
            if self.given:
                require_on(field, self.mesh)
            return reorder_nodes(field, self.mesh)
        except UsageError as error:
            raise header.dataset._error(str(error)) from None


def make_field(name: str, body: Values, names: Sequence[str], columns: Sequence[int]) -> Field:
    """A field of some of a dataset's columns."""
    values, present = body.values, body.present
    present = None if present is None else present.reshape(values.shape)
    if list(columns) != list(range(values.shape[1])):
        values, present = values[:, columns], None if present is None else present[:, columns]
    return Field(
        name, None, body.header.location, names, body.labels, values, body.offsets,
        sub_points=body.sub_points, present=present,
    )  # fmt: skip


def join_parts(parts: list[Field], header: Header) -> Field:
    try:
        return join(parts)
    except UsageError as error:
        raise header.dataset._error(str(error)) from None


def _load(name: str, pieces: list[tuple[Header, Identity]], state: Any, place: Placement) -> Field:
    parts, taken = [], {c for _, identity in pieces for c in identity.components}
    for header, identity in pieces:
        body = read_body(header)
        names = list(identity.components[: body.values.shape[1]])
        columns = list(range(len(names)))
        for column in range(len(names), body.values.shape[1]):
            # Zeros that pad a dataset to six values are no components; anything else is kept.
            if column >= header.contents.size or body.values[:, column].any():
                names.append(unused(f"X{column + 1}", taken))
                taken.add(names[-1])
                columns.append(column)
        parts.append(make_field(name, body, names, columns))
    field = place(join_parts(parts, header), header)
    if len(pieces) == 1 and len(field.components) == header.contents.size:
        describes = name, field.location, field.components, state
        field._origin["unv"] = Origin(describes, *header[2:6])
    return field


def numbered_steps(found: Sequence[StepHeader]) -> list[Step]:
    """Steps keep the file's order numbers if those tell them apart, and else count from 1."""
    distinct = len({step.order for step in found}) == len(found)
    return [
        Step(
            step.order if distinct else rank, step.time, step.frequency, step.mode, step.parameters
        )
        for rank, step in enumerate(found, 1)
    ]


def build_steps(headers: Sequence[Header], place: Placement) -> list[Step]:
    by_step: dict[tuple[Any, ...], tuple[StepHeader, list[Header]]] = {}
    for header in headers:
        found = read_step(header)
        by_step.setdefault(found[:5], (found, []))[1].append(header)
    steps = numbered_steps([found for found, _ in by_step.values()])
    for step, (_, own) in zip(steps, by_step.values(), strict=True):
        state = _state(step)  # the loaders must not hold the step that holds them
        for name, pieces in _group_pieces(own).items():
            components = tuple(c for _, identity in pieces for c in identity.components)
            load = partial(_load, name, pieces, state, place)
            step.fields._entries[name] = LazyField(pieces[0][0].location, components, load)
    return steps


def _group_pieces(headers: list[Header]) -> dict[str, list[tuple[Header, Identity]]]:
    """Datasets by field. Pieces that IRGAGS made are joined; any other gets a name of its own."""
    identities = [identify(header) for header in headers]
    if len(headers) == 1:
        return {identities[0].name: [(headers[0], identities[0])]}
    claims = Counter(identity.name for identity in identities)
    fields: dict[str, list[tuple[Header, Identity]]] = {}
    latest: dict[str, str] = {}
    uses: dict[str, int] = {}
    for header, identity in zip(headers, identities, strict=True):
        pieces = fields.get(latest.get(identity.name, ""), [])
        if pieces and identity.joins and all(
            other.joins and theirs.location == header.location
            and set(other.components).isdisjoint(identity.components)
            for theirs, other in pieces
        ):  # fmt: skip
            pieces.append((header, identity))
            continue
        name = identity.own_name if claims[identity.name] > 1 else identity.name
        uses[name] = uses.get(name, 0) + 1
        latest[identity.name] = name = unused(
            f"{name}_{uses[name]}" if uses[name] > 1 else name, fields
        )
        fields[name] = [(header, identity)]
    return fields


def result_type(headers: Sequence[Header]) -> str | None:
    if not headers:
        return None
    first = headers[0]
    if stated := re.search(r"DE TYPE +([A-Z]{4}_[A-Z_]+)$", first.text[2]):
        return stated[1]
    analysis = first.contents.analysis
    if analysis in (Analysis.COMPLEX_MODE, Analysis.SECOND_ORDER_COMPLEX_MODE):
        return "MODE_MECA_C"
    if analysis == Analysis.NORMAL_MODE:
        return "MODE_MECA_C" if first.contents.number_type in COMPLEX_TYPES else "MODE_MECA"
    if analysis in (Analysis.BUCKLING, Analysis.FREQUENCY_RESPONSE):
        return "MODE_FLAMB" if analysis == Analysis.BUCKLING else "DYNA_HARMO"
    if all(header.contents.model == ModelType.HEAT_TRANSFER for header in headers):
        return "EVOL_THER"
    if analysis in (Analysis.UNKNOWN, Analysis.STATIC):
        return "EVOL_ELAS"
    kinds = {header[1:5]: header for header in headers}.values()
    moving = any(identify(header).name in ("VITE", "ACCE") for header in kinds)
    return "DYNA_TRANS" if moving else "EVOL_NOLI"
