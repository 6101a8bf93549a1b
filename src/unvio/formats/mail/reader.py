"""Reading .mail files (LIRE_MAILLAGE)."""

import re
from collections.abc import Callable, Container, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from unvio._arrays import Array, Ints, distinct, joined
from unvio.errors import FormatError, counted, warn
from unvio.formats.mail.keywords import COLUMNS, COORDINATES, GROUPS
from unvio.formats.text import decode
from unvio.model import CellBlock, Mesh, Result
from unvio.model.cell_types import CELL_TYPES
from unvio.model.mesh import PREFIX
from unvio.records.lookup import LabelTable
from unvio.records.source import Source
from unvio.records.words import Flag, name_labels, spell, split_words, to_reals

_KEYWORDS = ("TITRE", *COORDINATES, *GROUPS, *CELL_TYPES)
_T = TypeVar("_T")


class _Section(NamedTuple):
    keyword: str
    opening: Array  # the keyword, as an array of one word
    items: dict[str, str]
    words: Array


class _Names:
    """The names of all nodes or of all cells, and their rows."""

    def __init__(self, file: "_File", kind: str, words: Array) -> None:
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


class _File:
    def __init__(self, source: Source, salvage: bool) -> None:
        self.source, self.salvage = source, salvage
        self.text = source.read(0, source.size).replace(b"\xef\xbb\xbf", b"   ")
        self.words = split_words(self.text, COLUMNS)

    def word(self, word: Array) -> str:
        return decode(self.text[word["start"] : word["start"] + word["length"]]).upper()

    def error(self, cause: str, word: Array) -> FormatError:
        return self.source.error(cause, int(word["start"]))

    def broken(self, error: FormatError) -> None:
        if not self.salvage:
            raise error
        warn(f"{error}; 1 section is left out")

    def sections(self) -> Iterator[_Section]:
        words = self.words
        short = np.flatnonzero((words["length"] == 3) | (words["length"] == 5))
        closes = np.append(short[spell(self.text, words[short], 8) == b"FINSF"], len(words))
        at = 0
        while at < len(words):
            keyword, end = self.word(words[at]), int(closes[closes.searchsorted(at)])
            if keyword == "FIN":
                if at + 1 < len(words):
                    after = counted(len(words) - at - 1, "word")
                    warn(self.error(f"{after} after FIN left out", words[at + 1]))
                return
            if keyword in _KEYWORDS and end == len(words):
                cause = f"the file is truncated: {keyword} opens here and no FINSF closes it"
                self.broken(self.error(cause, words[at]))
                return
            if keyword in _KEYWORDS:
                yield self._section(keyword, words[at:end])
            elif keyword != "FINSF":
                at, end = self._skip(at, end)
            at = end + 1
        warn(self.source.error("the file may be truncated: it has no FIN", len(self.text) - 1))

    def _skip(self, at: int, end: int) -> tuple[int, int]:
        """An unknown section, or a note that stands above a known one."""
        words = self.words[at:end]
        opening = np.flatnonzero(words["flags"] & Flag.OPENS_LINE)
        known = np.isin(
            spell(self.text, words[opening], 9), [k.encode() for k in (*_KEYWORDS, "FIN")]
        )
        size = int(opening[known][0]) if known.any() else len(words)
        cause = (
            f"{counted(size, 'word')} left out, as {self.word(words[0])!r} opens no known section"
        )
        warn(self.error(cause, words[0]))
        return at, at + size - 1 if known.any() else end

    def _section(self, keyword: str, words: Array) -> _Section:
        """KEY=value items follow the keyword, on its line and on lines that start with one."""
        flags, items, at = words["flags"], {}, 1
        while at < len(words):
            if flags[at] & Flag.BEFORE_EQUALS and (
                keyword not in CELL_TYPES or self._is_item(words, at)
            ):
                valued = (
                    at + 1 < len(words)
                    and flags[at + 1] & (Flag.AFTER_EQUALS | Flag.BEFORE_EQUALS)
                    == Flag.AFTER_EQUALS
                )
                items[self.word(words[at])] = self.word(words[at + 1]) if valued else ""
                at += 1 + bool(valued)
            elif (
                not flags[at] & Flag.OPENS_LINE
                and (items or keyword in COORDINATES)
                and keyword not in GROUPS
            ):
                at += 1
            else:
                break
        return _Section(keyword, words[:1], items, words[at:])

    def _is_item(self, words: Array, at: int) -> bool:
        """`M2 = N0 N1` is a cell."""
        known = re.match(
            r"(NOM|NB?OBJ|NBLIG|NUM(IN|AX)|AUTEUR|DATE|[XYZ]M(IN|AX))[ET]?$", self.word(words[at])
        )
        return bool(known) or not words["flags"][at] & Flag.OPENS_LINE

    def records(self, section: _Section, size: int, what: str) -> Array:
        """Rows of `size` words. A record may span lines, but starts one."""
        words = section.words
        if (clipped := (words["flags"] & Flag.CLIPPED) != 0).any():
            word = words[clipped.argmax()]
            warn(self.error(f"{counted(int(clipped.sum()), 'word')} cut at column {COLUMNS}", word))
        inside = (words["flags"][::size] & Flag.OPENS_LINE) == 0
        if len(words) % size or inside.any():
            record = int(inside.argmax()) - 1 if inside.any() else len(words) // size
            word = words[max(record, 0) * size]
            raise self.error(
                f"{self.word(word)}: expected a name and {counted(size - 1, what)}", word
            )
        declared = section.items.get("NBOBJ", "")
        if declared.isdecimal() and len(declared) < 19 and int(declared) != len(words) // size:
            cause = f"{section.keyword} declares {declared} records and has {len(words) // size}"
            warn(self.error(cause, section.opening[0]))
        return words.reshape(-1, size)

    def nodes(self, section: _Section) -> tuple[Array, Array]:
        dimension = COORDINATES[section.keyword]
        table = self.records(section, 1 + dimension, "coordinate")
        words = table[:, 1:].ravel()
        reals = to_reals(self.text, words)
        if len(reals) < len(words):
            found = self.word(words[len(reals)])
            hint = ": asterisks mark an overflow" * ("**" in found)
            raise self.error(f"expected a coordinate, found {found!r}{hint}", words[len(reals)])
        return table[:, 0], np.pad(reals.reshape(-1, dimension), [(0, 0), (0, 3 - dimension)])

    def title(self, section: _Section) -> str:
        if not len(section.words):
            return ""
        start, last = int(section.words["start"][0]), int(section.words["start"][-1])
        end = re.compile(rb"[\r\n]|\Z").search(self.text, last)
        assert end
        lines = [decode(line).strip() for line in self.text[start : end.start()].splitlines()]
        if any(line.split()[0].upper() in COORDINATES for line in lines if line):
            raise self.error("no FINSF closes the title", section.opening[0])
        return "\n".join(line[:COLUMNS] for line in lines if line and not line.startswith("%"))


def read(source: Source, mesh: Mesh | None, salvage: bool) -> Result:
    file = _File(source, salvage)
    sections = list(file.sections())

    def each(keywords: Container[str], read: Callable[[_Section], _T]) -> list[_T]:
        found = []
        for section in sections:
            try:
                found += [read(section)] if section.keyword in keywords else []
            except FormatError as error:
                file.broken(error)
        return found

    def cells(section: _Section) -> tuple[str, Array, Ints]:
        table = file.records(section, 1 + CELL_TYPES[section.keyword].nodes, "node")
        rows = nodes.rows(table[:, 1:].ravel(), f"a {section.keyword}")
        return section.keyword, table[:, 0], rows.reshape(len(table), table.shape[1] - 1)

    def group(section: _Section) -> None:
        name, words, kind = section.items.get("NOM"), section.words, GROUPS[section.keyword]
        if not name and not len(words):
            raise file.error("the group has no name", section.opening[0])
        name, words = (name, words) if name else (file.word(words[0]), words[1:])
        if (words["flags"] & Flag.CLIPPED).any():
            warn(
                file.error(
                    f"a member of group {name} is cut at column {COLUMNS}", section.opening[0]
                )
            )
        members = names[kind].labels[names[kind].rows(words, f"group {name}")]
        groups[kind][name] = distinct(np.append(groups[kind].get(name, members[:0]), members))

    title = "\n".join(each(["TITRE"], file.title))
    if not (parts := each(COORDINATES, file.nodes)):
        raise FormatError("the mesh has no section COOR_1D, COOR_2D or COOR_3D", source.name, 1)
    nodes = _Names(file, "node", joined([words for words, _ in parts]))
    read_cells = each(CELL_TYPES, cells)
    names = {
        "node": nodes,
        "cell": _Names(file, "cell", np.concatenate([file.words[:0], *(c[1] for c in read_cells)])),
    }
    groups: dict[str, dict[str, Ints]] = {"node": {}, "cell": {}}
    each(GROUPS, group)
    blocks, order = _blocks(read_cells, names["cell"].labels)
    own = Mesh(
        joined([points for _, points in parts]), nodes.labels, blocks, *groups.values(),
        node_names=None if nodes.plain else nodes.names,
        cell_names=None if names["cell"].plain else names["cell"].names[order],
    )  # fmt: skip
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
