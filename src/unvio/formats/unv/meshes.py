"""From the datasets of nodes, cells, groups and systems to one Mesh."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TypeVar

import numpy as np

from unvio._arrays import Ints, distinct, joined, starts_of
from unvio.errors import FormatError, counted, listed, warn
from unvio.formats.unv import cells, groups, nodes, systems, traces
from unvio.formats.unv.dataset import Dataset
from unvio.formats.unv.file import UniversalFile
from unvio.model import CellBlock, CoordinateSystem, Mesh
from unvio.model.frames import defined_systems
from unvio.records.lookup import LabelTable

NUMBERS = (*nodes.LAYOUTS, *cells.LAYOUTS, *groups.ENTITY_WIDTHS, *systems.NUMBERS, 82)
_T = TypeVar("_T")


def read_each(
    file: UniversalFile, numbers: Any, read: Callable[[Dataset], _T]
) -> Iterator[tuple[Dataset, _T]]:
    """Under salvage, a broken dataset is passed over."""
    for dataset in file._numbered(numbers):
        try:
            yield dataset, read(dataset)
        except FormatError as error:
            file._broken(error)


def _table(file: UniversalFile, kind: str, parts: list[tuple[Dataset, Any]]) -> LabelTable:
    """Under salvage, a dataset that repeats a label is removed from `parts`."""
    while True:
        labels = joined([part[0] for _, part in parts])
        table = LabelTable(labels, file._source.threads)
        if (row := table.repeated) is None:
            return table
        starts = starts_of(np.array([len(part[0]) for _, part in parts]))
        at = int(starts.searchsorted(row, "right")) - 1
        dataset, cause = parts.pop(at)[0], f"duplicate {kind} label {labels[row]}"
        grammar = (nodes.GRAMMARS | cells.GRAMMARS)[dataset.number]
        file._broken(dataset._record_error(cause, grammar, row - int(starts[at])))


def _merged(blocks: list[CellBlock]) -> list[CellBlock]:
    by_type: dict[str, list[CellBlock]] = {}
    for block in blocks:
        by_type.setdefault(block.type, []).append(block)
    merged = []
    for name, same in by_type.items():
        columns = {
            key: [getattr(b, key) for b in same]
            for key in ("labels", "nodes", *CellBlock.PROPERTIES)
        }
        whole = {
            key: joined(parts)
            for key, parts in columns.items()
            if all(p is not None for p in parts)
        }
        merged.append(CellBlock(name, **whole))
    return merged


def _read_groups(file: UniversalFile) -> list[dict[str, Ints]]:
    """Groups of one name are one group. One with no members counts as a cell group."""
    members: dict[int, dict[str, list[Ints]]] = {code: {} for code in groups.CODES.values()}
    others: dict[str, int] = {}
    for _, found in read_each(file, groups.ENTITY_WIDTHS, groups.read):
        for _, name, codes, labels in found:
            own = {code: labels[codes == code] for code in members}
            if rest := len(labels) - sum(map(len, own.values())):
                others[name] = others.get(name, 0) + rest
            for code in [code for code in own if len(own[code])] or [groups.CODES["cell"]]:
                members[code].setdefault(name, []).append(own[code])
    if others:
        what = counted(sum(others.values()), "group member")
        warn(
            f"{file._source.name}: {what} left out, neither nodes nor cells: in {listed(others, 5)}"
        )
    return [
        {name: distinct(joined(parts)) for name, parts in kind.items()} for kind in members.values()
    ]


def read_mesh(file: UniversalFile) -> Mesh | None:
    frames: dict[int, CoordinateSystem] = {}
    list(read_each(file, systems.NUMBERS, partial(systems.read, known=frames)))
    node_parts = list(read_each(file, nodes.LAYOUTS, nodes.read))
    table = _table(file, "node", node_parts)

    def read_cells(dataset: Dataset) -> tuple[Ints, list[CellBlock]]:
        found = cells.read(dataset)
        return found.labels, cells.to_blocks(dataset, found, table)

    cell_parts = list(read_each(file, cells.LAYOUTS, read_cells))
    _table(file, "cell", cell_parts)
    if not node_parts:
        return None
    for dataset, part in node_parts:
        for system, which in (
            defined_systems(part.systems, frames) if dataset.number != 2411 else ()
        ):
            part.points[which] = system.to_global(part.points[which])
    columns = zip(*(part for _, part in node_parts), strict=True)
    labels, export, displacement, colors, points = (joined(list(column)) for column in columns)
    blocks = _merged([block for _, (_, own) in cell_parts for block in own])
    mesh = Mesh(points, None, (), *_read_groups(file))
    mesh.node_labels, mesh.cells = labels, blocks  # checked above, where faults have their lines
    mesh.coordinate_systems, mesh.node_colors = frames, colors
    mesh.export_systems, mesh.displacement_systems = export, displacement
    mesh.trace_lines = [trace for _, trace in read_each(file, [82], traces.read)]
    return mesh
