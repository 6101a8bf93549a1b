"""A universal file as a Result."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from unvio._arrays import classes
from unvio.errors import FormatError, counted, listed, warn
from unvio.formats.unv import functions, header, meshes, nodes, values
from unvio.formats.unv.cards import Card, steps_by_cards
from unvio.formats.unv.fields import Placement, build_steps, result_type
from unvio.formats.unv.file import READERS, UniversalFile
from unvio.model import Function, Mesh, Result
from unvio.model.result import Carried
from unvio.records.source import Source


def read(
    source: Source,
    mesh: Mesh | None,
    salvage: bool,
    cards: Iterable[Card | str] | None = None,
) -> Result:
    """With `cards`, only their fields are read; a name stands for that field's default card."""
    return read_file(UniversalFile(source, salvage=salvage), mesh, cards)


def read_file(
    file: UniversalFile, mesh: Mesh | None, cards: Iterable[Card | str] | None = None
) -> Result:
    result = Result(mesh or meshes.read_mesh(file))
    result._datasets = dict(Counter(file._table[:, 0].tolist()))
    for _, title in meshes.read_each(file, [151], header.read_title):
        result.title = result.title or title.title
    units = [found for _, found in meshes.read_each(file, [164], header.read_units)]
    if len({found[3:6] for found in units}) > 1:
        warn(
            f"{file._source.name}: its {len(units)} systems of units differ; only the first is kept"
        )
    result.units = units[0] if units else result.units
    if result.mesh is not None and mesh is None:
        result.mesh.title, result.mesh.units = result.title, result.units
    headers, place = _headers(file), Placement(result.mesh, given=mesh is not None)
    result.type = result_type(headers)
    if cards is not None:
        result.steps = steps_by_cards(cards, headers, place, file._source.name)
        return result
    result.steps = build_steps(headers, place)
    result.functions = functions.read_all(file._source, file._rows([58]))
    if file._salvage:
        result.functions = [function for function in result.functions if _is_whole(file, function)]
    result._carried = _carried(file, has_mesh=result.mesh is not None)
    return result


def _headers(file: UniversalFile) -> list[values.Header]:
    rows, size = file._rows(values.NUMBERS), values.HEADER_LINES
    lines = file._source.take_lines(rows[:, 3], rows[:, 4], size)[0].split(b"\n")
    headers = []
    for at, dataset in enumerate(map(file._dataset, rows.tolist())):
        try:
            found = values.read_header(dataset, lines[at * size : (at + 1) * size])
            if file._salvage:
                values.read_body(found)
            headers.append(found)
        except FormatError as error:
            file._broken(error)
    bodies = np.zeros(len(headers), np.int64)
    places = np.array([(h.dataset._body, h.dataset._end, h.lines) for h in headers], np.int64)
    for count, which in classes(places[:, 2]) if headers else ():
        bodies[which] = file._source.take_lines(places[which, 0], places[which, 1], 0, count)[1]
    return [
        values.Header(*h[:-1], max(at, 0)) for h, at in zip(headers, bodies.tolist(), strict=True)
    ]


def _is_whole(file: UniversalFile, function: Function) -> bool:
    try:
        function._in_memory()
    except FormatError as error:
        file._broken(error)
        return False
    return True


def _carried(file: UniversalFile, has_mesh: bool) -> list[Carried]:
    """Unknown datasets, beam sections, and parts of a mesh that has no nodes."""
    used = set(READERS) - {775} - (set() if has_mesh else set(meshes.NUMBERS))
    first_nodes = file._rows(nodes.LAYOUTS)[:1, 1].sum()
    datasets = file._numbered(set(file._table[:, 0].tolist()) - used)
    if skipped := Counter(dataset.number for dataset in datasets if dataset.number != 775):
        kinds = listed(
            f"{number} (x{count})" if count > 1 else number for number, count in skipped.items()
        )
        what = counted(skipped.total(), "dataset")
        warn(f"{file._source.name}: {what} skipped, unknown or of no use without nodes: {kinds}")
    return [Carried(d.number, d._content, bool(d._start < first_nodes)) for d in datasets]
