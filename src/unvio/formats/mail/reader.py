"""Reading .mail files (LIRE_MAILLAGE)."""

from collections.abc import Callable, Container
from functools import partial
from typing import TypeVar

import numpy as np

from unvio._arrays import Array, Ints, distinct, joined
from unvio.errors import FormatError
from unvio.formats.mail.keywords import COORDINATES, GROUPS
from unvio.formats.mail.sections import File, Section
from unvio.model import CellBlock, Mesh, Result
from unvio.model.cell_types import CELL_TYPES
from unvio.model.mesh import PREFIX
from unvio.records.lookup import LabelTable
from unvio.records.source import Source
from unvio.records.words import name_labels, spell, to_reals

_T = TypeVar("_T")


class _Names:
    """The names of all nodes or of all cells, and their rows."""

    def __init__(self, file: File, kind: str, words: Array) -> None:
        self.file, self.kind, self.names = file, kind, spell(file.text, words)
        self.labels, self.plain = name_labels(self.names, PREFIX[kind])
        self._sorted = np.unique(self.names) if self.names.itemsize > 8 else None
        self._table = LabelTable(self._keys(self.names), file.source.threads)
        if (row := self._table.repeated) is not None:
            raise file.error(f"duplicate {kind} name {file.word(words[row])}", words[row])

    def _keys(self, names: Array) -> Ints:
        if self._sorted is None:
            return names.view(np.int64)
        at = np.minimum(self._sorted.searchsorted(names), len(self._sorted) - 1)
        return np.where(self._sorted[at] == names, at, -1)

    def rows(self, words: Array, owner: str) -> Ints:
        size = self.names.itemsize
        rows = self._table.rows(self._keys(spell(self.file.text, words, size)))
        if (wrong := (rows < 0) | (words["length"] > size)).any():
            word = words[wrong.argmax()]
            cause = (
                f"{owner} names {self.kind} {self.file.word(word)}, which the file does not define"
            )
            raise self.file.error(cause, word)
        return rows


def _nodes(file: File, section: Section) -> tuple[Array, Array]:
    dimension = COORDINATES[section.keyword]
    table = file.records(section, 1 + dimension, "coordinate")
    words = table[:, 1:].ravel()
    reals = to_reals(file.text, words)
    if len(reals) < len(words):
        found = file.word(words[len(reals)])
        hint = ": asterisks mark an overflow" * ("**" in found)
        raise file.error(f"expected a coordinate, found {found!r}{hint}", words[len(reals)])
    return table[:, 0], np.pad(reals.reshape(-1, dimension), [(0, 0), (0, 3 - dimension)])


def _cells(file: File, nodes: _Names, section: Section) -> tuple[str, Array, Ints]:
    table = file.records(section, 1 + CELL_TYPES[section.keyword].nodes, "node")
    rows = nodes.rows(table[:, 1:].ravel(), f"a {section.keyword}")
    return section.keyword, table[:, 0], rows.reshape(len(table), table.shape[1] - 1)


def _group(file: File, names: _Names, section: Section) -> tuple[str, Ints]:
    """Its name is its NOM, or else its first word."""
    name, words = section.items.get("NOM"), section.words
    if not name and not len(words):
        raise file.error("the group has no name", section.opening[0])
    name, words = (name, words) if name else (file.word(words[0]), words[1:])
    file.warn_of_clipped(words)
    return name, names.labels[names.rows(words, f"group {name}")]


def read(source: Source, mesh: Mesh | None, salvage: bool) -> Result:
    file = File(source, salvage)
    sections = list(file.sections())

    def each(keywords: Container[str], read: Callable[[Section], _T]) -> list[_T]:
        found = []
        for section in (section for section in sections if section.keyword in keywords):
            try:
                found.append(read(section))
            except FormatError as error:
                file.broken(error)
        return found

    title = "\n".join(each(["TITRE"], file.title))
    if not (parts := each(COORDINATES, partial(_nodes, file))):
        raise FormatError("the mesh has no section COOR_1D, COOR_2D or COOR_3D", source.name, 1)
    nodes = _Names(file, "node", joined([words for words, _ in parts]))
    found = each(CELL_TYPES, partial(_cells, file, nodes))
    cells = _Names(
        file, "cell", np.concatenate([file.words[:0], *(words for _, words, _ in found)])
    )
    blocks, order = _blocks(found, cells.labels)
    own = Mesh(
        joined([points for _, points in parts]),
        nodes.labels,
        blocks,
        node_names=None if nodes.plain else nodes.names,
        cell_names=None if cells.plain else cells.names[order],
    )
    for keyword, names in zip(GROUPS, (nodes, cells), strict=True):
        groups = own.groups(names.kind)
        for name, members in each([keyword], partial(_group, file, names)):
            groups[name] = distinct(np.append(groups.get(name, members[:0]), members))
    own.title, own.dimension = title, max(COORDINATES.get(s.keyword, 0) for s in sections)
    return Result(mesh or own, title=title)


def _blocks(sections: list[tuple[str, Array, Ints]], labels: Ints) -> tuple[list[CellBlock], Ints]:
    """A block for each type, and the place in the file of each of their cells."""
    by_type: dict[str, list[tuple[Ints, Ints]]] = {}
    first = 0
    for type, _, nodes in sections:
        by_type.setdefault(type, []).append((np.arange(first, first + len(nodes)), nodes))
        first += len(nodes)
    whole = {t: [joined(list(p)) for p in zip(*parts, strict=True)] for t, parts in by_type.items()}
    blocks = [CellBlock(type, labels[at], nodes) for type, (at, nodes) in whole.items() if len(at)]
    return blocks, joined([at for at, _ in whole.values()])
