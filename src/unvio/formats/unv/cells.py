"""Cells: datasets 71, 780 and 2412."""

from typing import Any, NamedTuple

import numpy as np

from unvio._arrays import Ints, Mask, classes, starts_of
from unvio.formats.unv.dataset import Dataset, framed
from unvio.formats.unv.descriptors import BEAMS, CODES, NODE_ORDERS, REFINED, cell_type
from unvio.model import CellBlock, Mesh, Model
from unvio.model.cell_types import inverse
from unvio.model.modelling import PHENOMENA, base_modelling
from unvio.records.layout import Kind, compiled, wrapped
from unvio.records.lookup import LabelTable
from unvio.records.sink import Sink
from unvio.records.source import Grammar, Tail

# The integers of a cell's first line, and of the line that only beams have. Nodes follow, 8I10.
LAYOUTS = {
    71: (("label", "graphic", "descriptor", "physical", "material", "color", "count"), ()),
    780: (
        ("label", "descriptor", "bin", "physical", "bin", "material", "color", "count"),
        ("orientation", "bin", "fore", "bin", "aft"),
    ),
    2412: (
        ("label", "descriptor", "physical", "material", "color", "count"),
        ("orientation", "fore", "aft"),
    ),
}
_BEAM = LAYOUTS[2412][1]
COLOR = 7


def _grammar(head: tuple[str, ...], beam: tuple[str, ...]) -> Grammar:
    tail = Tail(Kind.INTEGER, 10, 8, length=1, length_at=head.index("count"))
    tail = tail._replace(extra_at=head.index("descriptor"), extra_count=len(beam))
    return Grammar(
        compiled(f"{len(head)}I10"), tail._replace(extra_codes=sum(1 << b for b in BEAMS))
    )


GRAMMARS = {number: _grammar(*layout) for number, layout in LAYOUTS.items()}


def _is_beam(descriptors: Any) -> Mask:
    return np.asarray(np.isin(np.arange(max(BEAMS) + 2), BEAMS).take(descriptors, mode="clip"))


class Cells(NamedTuple):
    """In the file's order. Cell i has the node labels `entries[starts[i]:][:counts[i]]`."""

    labels: Ints
    descriptors: Ints
    physical: Ints
    material: Ints
    colors: Ints
    counts: Ints
    starts: Ints
    entries: Ints


def read(dataset: Dataset) -> Cells:
    head, beam = LAYOUTS[dataset.number]
    parsed = dataset._parse(GRAMMARS[dataset.number])
    columns = dict(zip(head, parsed.heads, strict=True))
    counts, descriptors = columns["count"], columns["descriptor"]
    if (
        counts.min(initial=1) < 1
        or not 0 <= descriptors.min(initial=0) <= descriptors.max(initial=0) < 2**31
    ):
        record = int(np.argmax((counts < 1) | (descriptors < 0) | (descriptors >= 2**31)))
        cause = f"a cell has descriptor {descriptors[record]} and {counts[record]} nodes"
        raise dataset._record_error(cause, GRAMMARS[dataset.number], record)
    if counts.sum() == len(parsed.ints):
        starts = starts_of(counts)
    else:
        starts = np.cumsum(counts + len(beam) * _is_beam(descriptors)) - counts
    properties = (columns[name] for name in ("physical", "material", "color"))
    return Cells(columns["label"], descriptors, *properties, counts, starts, parsed.ints)  # type: ignore[call-arg]


def to_blocks(dataset: Dataset, cells: Cells, nodes: LabelTable) -> list[CellBlock]:
    """A block for each type. It may overwrite `cells.entries`."""
    base = int(cells.counts.max(initial=0)) + 1
    by_type: dict[tuple[str, int], list[Any]] = {}
    for key, which in classes(cells.descriptors * base + cells.counts):
        by_type.setdefault((cell_type(*divmod(key, base)), key % base), []).append(which)
    blocks = []
    for (name, width), parts in by_type.items():
        which = parts[0] if len(parts) == 1 else np.sort(np.concatenate(parts))
        starts, descriptors = cells.starts[which], cells.descriptors[which]
        packed = len(starts) * width == len(cells.entries)
        beam = None
        if name.startswith(("SEG", "UNV")) and (layout := LAYOUTS[dataset.number][1]):
            is_beam = _is_beam(descriptors)
            back = [layout.index(part) - len(layout) for part in _BEAM]
            beam = cells.entries.take(starts[:, None] + back, mode="clip") * is_beam[:, None]
        order = inverse(NODE_ORDERS.get(name, tuple(range(width))))
        rows, missing = nodes.gather(cells.entries, None if packed else starts, order, reuse=True)
        if missing:
            cell, node = np.argwhere(rows < 0)[0].tolist()
            record = int(np.arange(len(cells.labels))[which][cell])
            label = read(dataset).entries[starts[cell] + order[node]]
            cause = (
                f"cell {cells.labels[record]} names node {label}, which the file does not define"
            )
            raise dataset._record_error(cause, GRAMMARS[dataset.number], record)
        block = CellBlock(
            name, cells.labels[which], rows, descriptors=descriptors, beam=beam,
            physical=cells.physical[which], material=cells.material[which],
            color=cells.colors[which],
        )  # fmt: skip
        blocks.append(block)
    return blocks


def _columns(number: int, block: CellBlock, model: Model | None) -> dict[str, Any]:
    """Each integer of the cells' first lines: one for all, or an array."""
    codes, modern = CODES.get(block.type), number == 2412
    columns: dict[str, Any] = {"label": block.labels, "count": block.nodes.shape[1], "bin": 1}
    columns |= {"material": 1, "color": COLOR, "physical": 1, "orientation": 0, "fore": 1, "aft": 1}
    if codes:
        columns["descriptor"] = codes.modern if modern else codes.aster
    if modern:
        own = {"descriptor": block.descriptors, "physical": block.physical}
        own |= {"material": block.material, "color": block.color}
        own |= dict(zip(_BEAM, block.beam.T, strict=True)) if block.beam is not None else {}
        columns |= {name: values for name, values in own.items() if values is not None}
    elif codes:
        columns |= {"graphic": codes.graphic, "physical": codes.number}
        columns["material"] = 2 if block.type == "POI1" else 1
    if model and codes:
        at = model.mesh._index("cell").rows(block.labels)
        kinds = np.where(at >= 0, model._assigned[at], -1)
        for kind, (phenomenon, modelling) in enumerate(model._kinds):
            base = base_modelling(modelling)
            if refined := REFINED.get(base, {}).get(block.type):
                columns["descriptor"] = np.where(kinds == kind, refined, columns["descriptor"])
            if not modern:
                rank = [*REFINED, base].index(base) + 1
                element = 1000 * (PHENOMENA.index(phenomenon) + 1) + 100 * rank + codes.number
                columns["physical"] = np.where(kinds == kind, element, columns["physical"])
    return columns


def write(sink: Sink, number: int, mesh: Mesh, model: Model | None) -> None:
    head, beam = LAYOUTS[number]
    with framed(sink, number, "ELEMENTS" * (number != 2412)):
        for block in mesh.cells:
            columns = _columns(number, block, model)
            order = NODE_ORDERS.get(block.type)
            is_beam = np.broadcast_to(_is_beam(columns["descriptor"]), len(block))
            for has_beam, which in classes(is_beam):
                lines = [head, beam] if has_beam and beam else [head]
                text = "".join(f"{len(line)}I10/" for line in lines)
                values = [columns[name] for line in lines for name in line]
                values = [value[which] if np.ndim(value) else value for value in values]
                nodes = mesh.node_labels.take(block.nodes[which])
                layout = compiled(text + wrapped(nodes.shape[1], "I10", 8))
                sink.records(
                    layout, *values, *(nodes[:, i] for i in order or range(nodes.shape[1]))
                )
