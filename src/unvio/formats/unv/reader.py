"""A universal file as a Result."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from unvio.arrays import classes
from unvio.errors import counted, listed, warn
from unvio.formats.unv import meshes
from unvio.formats.unv.attachments import CarriedDataset, FileContents
from unvio.formats.unv.cards import Card, steps_by_cards
from unvio.formats.unv.datasets import (
    READERS,
    function_values,
    nodes,
    results,
    sections,
    title,
    units,
    values,
)
from unvio.formats.unv.datasets.dataset import Lines
from unvio.formats.unv.datasets.results import MOST_LINES, Header
from unvio.formats.unv.fields import Placement, build_steps, result_type
from unvio.formats.unv.index import Index
from unvio.model import Function, Mesh, Result, Units
from unvio.records.source import Source


def read(
    source: Source,
    mesh: Mesh | None,
    salvage: bool,
    cards: Iterable[Card | str] | Card | str | None = None,
) -> Result:
    """With `cards`, only their fields are read; a name stands for that field's default card."""
    index = Index(source, salvage)
    result = Result(mesh or meshes.read_mesh(index))
    titles = [found.title for _, found in index.read_each([title.NUMBER], title.read)]
    result.title = next(filter(None, titles), "")
    result.units = _units(index) or result.units
    if result.mesh is not None and mesh is None:
        result.mesh.title, result.mesh.units = result.title, result.units
    headers = _headers(index)
    place = Placement(result.mesh, given=mesh is not None)
    result.type = result_type(headers)
    counts = dict(Counter(index.spans["number"].tolist()))
    if cards is not None:
        result.steps += steps_by_cards(cards, headers, place, source.name)
        result.attachment = FileContents(counts, ())
        return result
    result.steps += build_steps(headers, place)
    result.functions = _functions(index)
    result.attachment = FileContents(counts, _carried(index, counts, result.mesh is not None))
    return result


def _units(index: Index) -> Units | None:
    found = [system for _, system in index.read_each([units.NUMBER], units.read)]
    if len({system.factors for system in found}) > 1:
        name = index.source.name
        warn(f"{name}: its {len(found)} systems of units differ; only the first is kept")
    return found[0] if found else None


def _headers(index: Index) -> list[Header]:
    """The first lines of all the datasets of results are fetched in one go."""
    spans = index.spans_of(results.NUMBERS)
    text, _ = index.source.take_lines(spans["body"], spans["end"], MOST_LINES)
    lines = text.split(b"\n")
    first_lines = (
        Lines(dataset, lines[rank * MOST_LINES : (rank + 1) * MOST_LINES])
        for rank, dataset in enumerate(index.datasets(spans))
    )

    def read_header(own: Lines) -> Header:
        header = results.read_header(own)
        if index.salvage.wanted:
            values.read_body(header)
        return header

    headers = [header for _, header in index.salvage.each(first_lines, read_header)]
    return _with_bodies(index.source, headers)


def _with_bodies(source: Source, headers: list[Header]) -> list[Header]:
    """The headers, each with the place where its values start."""
    starts = np.array([header.dataset.span.body for header in headers], np.int64)
    ends = np.array([header.dataset.span.end for header in headers], np.int64)
    for count, which in classes(np.array([header.lines for header in headers], np.int64)):
        _, starts[which] = source.take_lines(starts[which], ends[which], 0, count)
    bodies = np.maximum(starts, 0).tolist()
    return [header._replace(body=body) for header, body in zip(headers, bodies, strict=True)]


def _functions(index: Index) -> list[Function]:
    functions = function_values.read_all(index.source, index.spans_of([function_values.NUMBER]))
    if not index.salvage.wanted:
        return functions
    whole = index.salvage.each(functions, lambda function: len(function.borrow()))
    return [function for function, _ in whole]


def _carried(index: Index, numbers: Iterable[int], has_mesh: bool) -> tuple[CarriedDataset, ...]:
    """Unknown datasets, beam sections, and parts of a mesh that has no nodes."""
    used = set(READERS) - {sections.NUMBER}
    if not has_mesh:
        used -= set(meshes.NUMBERS)
    datasets = index.datasets(index.spans_of(set(numbers) - used))
    if skipped := Counter(d.number for d in datasets if d.number != sections.NUMBER):
        kinds = listed(
            f"{number} (x{count})" if count > 1 else number for number, count in skipped.items()
        )
        what = counted(skipped.total(), "dataset")
        warn(f"{index.source.name}: {what} skipped, unknown or of no use without nodes: {kinds}")
    node_starts = index.spans_of(nodes.NUMBERS)["start"].tolist()
    first_nodes = node_starts[0] if node_starts else 0
    return tuple(
        CarriedDataset(dataset.number, dataset.content, dataset.span.start < first_nodes)
        for dataset in datasets
    )
