"""Identity cards (FORMAT_IDEAS): which datasets make a field, and where their step stands."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, fields, replace
from functools import partial
from typing import Any

from unvio.errors import SelectionError, UsageError, counted, listed, warn
from unvio.formats.unv.fields import Placement, join_parts, make_field, numbered_steps
from unvio.formats.unv.naming import identify
from unvio.formats.unv.split import TENSOR_ORDER
from unvio.formats.unv.steps import StepHeader, read_step
from unvio.formats.unv.values import NUMBERS, Header, read_body
from unvio.model import Field, Step
from unvio.model.field import numbered
from unvio.model.quantities import MOTION, spelt
from unvio.model.step import LazyField

ANY = 9999
SKIP = "XXX"
Position = tuple[int, int]  # a record's number, and a place in it counted from 1


@dataclass(frozen=True)
class Card:
    """How to find a field. What is left out comes from the field's default card, if it has one.

    A dataset matches if its records start with these integers; 9999 matches any. `components`
    names its values in turn, "XXX" skipping one. `variables` (NB_VARI) counts internal
    variables, which may fill several datasets.
    """

    field: str
    _: KW_ONLY
    dataset: int | None = None
    record_3: Sequence[int] | None = None
    record_6: Sequence[int] | None = None
    record_9: Sequence[int] | None = None
    order_at: Position | None = None
    time_at: Position | None = None
    frequency_at: Position | None = None
    mode_at: Position | None = None
    mass_at: Position | None = None
    damping_at: Position | None = None
    components: Sequence[str] | None = None
    variables: int | None = None


def _default(
    field: str, dataset: int, record_6: tuple[int, ...], components: Sequence[str]
) -> Card:
    return Card(
        field,
        dataset=dataset,
        record_6=record_6,
        order_at=(7, 4),
        time_at=(8, 1),
        components=components,
    )


DEFAULT_CARDS = {
    card.field: card
    for card in (
        _default("DEPL", 55, (1, 4, 3, 8, 2, 6), MOTION),
        _default("VITE", 55, (1, 4, 3, 11, 2, 6), MOTION),
        _default("ACCE", 55, (1, 4, 3, 12, 2, 6), MOTION),
        _default("TEMP", 55, (2, 4, 1, 5, 2, 1), ("TEMP", "TEMP_INF", "TEMP_SUP")),
        _default("VARI_ELNO", 57, (1, 4, 3, 0, 2, 6), numbered("V", 30)),
        _default("EPSA_ELNO", 57, (1, 4, 4, 3, 2, 6), spelt("EP", TENSOR_ORDER)),
        _default("SIEF_ELNO", 57, (1, 4, 4, 2, 2, 6), spelt("SI", TENSOR_ORDER)),
        _default("SIGM_ELNO", 57, (1, 4, 4, 2, 2, 6), spelt("SI", TENSOR_ORDER)),
        _default("PRES", 57, (1, 4, 1, 15, 2, 1), ("PRES",)),
    )
}
_POSITIONS = {
    "order_at": "order",
    "time_at": "time",
    "frequency_at": "frequency",
    "mode_at": "mode",
}
_PARAMETERS = {"mass_at": "MASS_GENE", "damping_at": "AMOR_REDUIT"}


def complete(card: Card | str) -> Card:
    """A card laid over the default one, keyword by keyword."""
    card = Card(card) if isinstance(card, str) else card
    given = {
        f.name: getattr(card, f.name) for f in fields(card) if getattr(card, f.name) is not None
    }
    base = DEFAULT_CARDS.get(card.field, Card(card.field))
    if card.frequency_at:
        base = replace(base, time_at=None)
    if card.dataset == 2414:  # its records are numbered otherwise
        base = replace(base, record_6=None, record_9=base.record_6, order_at=None, time_at=None)
    if card.field.startswith("VARI") and card.variables and not card.components:
        given["components"] = numbered("V", card.variables)
    card = replace(base, **given)
    if card.dataset not in (*NUMBERS, None):
        raise UsageError(
            f"the card of {card.field} names dataset {card.dataset}; valid: {listed(NUMBERS)}"
        )
    for name in (*_POSITIONS, *_PARAMETERS):
        if (position := getattr(card, name)) is not None and (
            len(position) != 2 or min(position) < 1
        ):
            raise UsageError(
                f"a position is a record and a place in it, counted from 1, not {position}"
            )
    if any(len(record) > 10 for record in _criteria(card).values()):
        raise UsageError(f"a record of the card of {card.field} has more than 10 integers")
    return card


def _criteria(card: Card) -> dict[int, Sequence[int]]:
    records = {3: card.record_3, 6: card.record_6, 9: card.record_9}
    return {number: record for number, record in records.items() if record is not None}


def matches(card: Card, header: Header) -> bool:
    if header.dataset.number != card.dataset:
        return False
    for number, wanted in _criteria(card).items():
        found = header.records.get(number, [])
        if any(w != ANY and w != f for w, f in zip(wanted, [*found, *[0] * 10], strict=False)):
            return False
    return True


def _card_text(header: Header) -> str:
    """The card that would match a header."""
    step, modern = read_step(header), header.dataset.number == 2414
    records = (3, 9) if modern else (6,)
    parts = [f"NOM_CHAM={identify(header).name!r}", f"NUME_DATASET={header.dataset.number}"]
    parts += [f"RECORD_{number}={tuple(header.records[number])}" for number in records]
    if modern:
        place = 6 if step.mode is not None else 8 if step.frequency is not None else 7
        parts.append(f"POSI_ORDRE={(10, place if step.time is not None or place != 7 else 5)}")
    else:
        parts.append(f"POSI_ORDRE={(7, min(len(header.records[7]), 4))}")
    if step.frequency is not None:
        parts.append(f"POSI_FREQ={(12, 2) if modern else (8, 1)}")
    else:
        parts.append(f"POSI_INST={(12, 1) if modern else (8, 1)}")
    return f"_F({', '.join(parts)}, NOM_CMP={identify(header).components})"


def _no_match(card: Card, headers: Sequence[Header], path: str) -> SelectionError:
    kinds: dict[tuple[Any, ...], list[Header]] = {}
    for header in headers:
        kinds.setdefault((header.dataset.number, header.location, header.contents), []).append(
            header
        )
    wanted = ", ".join(
        f"RECORD_{number}={tuple(record)}" for number, record in _criteria(card).items()
    )
    lines = [
        f"{path}: no dataset matches the card of {card.field} (dataset {card.dataset}, {wanted})."
    ]
    if card.dataset is None:
        lines = [
            f"{path}: {card.field} has no default card; give one with its dataset (FORMAT_IDEAS)."
        ]
    lines.append("The file has:" if kinds else "The file has no dataset 55, 56, 57 or 2414.")
    for (number, _, contents), same in list(kinds.items())[:30]:
        codes = " ".join(map(str, contents))
        lines.append(
            f"  {len(same)} x dataset {number}, header {codes}, from line {same[0].dataset.line}:"
        )
        lines.append(f"    {_card_text(same[0])}")
    return SelectionError("\n".join(lines))


def _step_of(card: Card, header: Header) -> StepHeader:
    """What the card places, and for the rest what the format's definition does."""

    def at(position: Position) -> Any:
        record = header.records.get(position[0], [])
        if position[1] > len(record):
            cause = f"the card of {card.field} looks at place {position[1]} of record {position[0]}"
            raise header.dataset._error(f"{cause}, which holds {counted(len(record), 'number')}")
        return record[position[1] - 1]

    step = read_step(header)._replace(load_case=1)
    if card.time_at or card.frequency_at:
        step = step._replace(time=None, frequency=None, mode=None if card.time_at else step.mode)
    for name, attribute in _POSITIONS.items():
        if position := getattr(card, name):
            value = at(position)
            if attribute in ("order", "mode") and not math.isfinite(value):
                raise header.dataset._error(
                    f"the card of {card.field} finds the {attribute} {value}"
                )
            kind: Any = int if attribute in ("order", "mode") else float
            step = step._replace(**{attribute: kind(value)})
    for name, parameter in _PARAMETERS.items():
        if (position := getattr(card, name)) and math.isfinite(value := at(position)):
            step.parameters[parameter] = float(value)
    return step


def _columns(card: Card, headers: list[Header]) -> list[dict[str, int]]:
    """For each dataset of a step, the column of each component.

    Internal variables run on from one dataset to the next. For other fields, several datasets
    are several parts of the mesh.
    """
    names = list(card.components or identify(headers[0]).components)[: card.variables]
    internal, plans = card.field.startswith("VARI"), []
    for header in headers:
        own = names[: header.contents.size]
        plans.append({name: column for column, name in enumerate(own) if name != SKIP})
        names = names[len(own) :] if internal else names
    if (
        internal
        and card.variables
        and names
        and len(names) + sum(h.contents.size for h in headers) >= card.variables
    ):
        warn(
            f"{card.field}: {counted(len(names), 'internal variable')} asked for but not in the "
            "file"
        )
    return plans


def _load(
    card: Card, headers: list[Header], plans: list[dict[str, int]], place: Placement
) -> Field:
    parts = []
    for header, plan in zip(headers, plans, strict=True):
        if plan:
            body = read_body(header)
            plan = {name: column for name, column in plan.items() if column < body.values.shape[1]}
            parts.append(make_field(card.field, body, list(plan), list(plan.values())))
    field = join_parts(parts, headers[0])
    if sum(int(part._mask().sum()) for part in parts) > field._mask().sum():
        lines = listed(header.dataset.line for header in headers)
        raise SelectionError(
            f"{header.dataset._source.name}: the datasets on lines {lines} all match the card of "
            f"{card.field} at one step, and overlap; make the card narrower, or mend POSI_ORDRE"
        )
    return place(field, headers[0])


def steps_by_cards(
    cards: Iterable[Card | str], headers: Sequence[Header], place: Placement, path: str
) -> list[Step]:
    found: dict[tuple[Any, ...], tuple[StepHeader, dict[str, LazyField]]] = {}
    for card in map(complete, cards):
        by_step: dict[tuple[Any, ...], list[Header]] = {}
        for header in headers:
            if matches(card, header):
                step = _step_of(card, header)
                by_step.setdefault(step[:3], []).append(header)
                found.setdefault(step[:3], (step, {}))
        if not by_step:
            raise _no_match(card, headers, path)
        for key, own in by_step.items():
            plans = _columns(card, own)
            if not (components := tuple(dict.fromkeys(name for plan in plans for name in plan))):
                raise UsageError(f"the card of {card.field} skips every value of its datasets")
            load = partial(_load, card, own, plans, place)
            found[key][1][card.field] = LazyField(own[0].location, components, load)
    ordered = sorted(found.values(), key=lambda item: item[0].order)
    steps = numbered_steps([step for step, _ in ordered])
    return [step._with(dict(entries)) for step, (_, entries) in zip(steps, ordered, strict=True)]
