"""The index of a universal file: where its datasets are."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Self, overload

import numpy as np

from unvio._arrays import Array, Ints
from unvio.errors import FormatError, counted, warn
from unvio.formats.inputs import Readable, open_source
from unvio.formats.unv import cells, functions, groups, header, nodes, systems, traces, values
from unvio.formats.unv.dataset import Dataset
from unvio.records.source import NOTHING_FOLLOWS

READERS: dict[int, Callable[[Dataset], Any]] = {
    151: header.read_title,
    164: header.read_units,
    775: header.read_sections,
    82: traces.read,
    58: functions.read,
    **dict.fromkeys(systems.NUMBERS, systems.read),
    **dict.fromkeys(nodes.LAYOUTS, nodes.read),
    **dict.fromkeys(cells.LAYOUTS, cells.read),
    **dict.fromkeys(groups.ENTITY_WIDTHS, groups.read),
    **dict.fromkeys(values.NUMBERS, values.read),
}


class UniversalFile(Sequence[Dataset]):
    """The datasets of a universal file. Opening it finds them, and parses none."""

    def __init__(
        self, path: Readable, threads: int | None = None, *, salvage: bool = False
    ) -> None:
        self._source = open_source(path, threads, salvage)
        self._salvage = salvage
        self._table = self._index()

    def __len__(self) -> int:
        return len(self._table)

    @overload
    def __getitem__(self, at: int) -> Dataset: ...
    @overload
    def __getitem__(self, at: slice) -> list[Dataset]: ...
    def __getitem__(self, at: int | slice) -> Dataset | list[Dataset]:
        rows = self._table[at].tolist()
        return list(map(self._dataset, rows)) if isinstance(at, slice) else self._dataset(rows)

    def __iter__(self) -> Iterator[Dataset]:
        return iter(self[:])

    def close(self) -> None:
        self._source.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<UniversalFile {self._source.name!r}: {counted(len(self), 'dataset')}>"

    def _dataset(self, row: list[int]) -> Dataset:
        return Dataset(self._source, READERS.get(row[0]), row)

    def _rows(self, numbers: Any) -> Ints:
        wanted = np.isin(self._table[:, 0], np.array(list(numbers), np.int64), kind="table")
        return self._table.compress(wanted, axis=0)

    def _numbered(self, numbers: Any) -> list[Dataset]:
        return list(map(self._dataset, self._rows(numbers).tolist()))

    def _broken(self, error: FormatError) -> None:
        if not self._salvage:
            raise error
        warn(f"{error}; 1 dataset is left out")

    def _index(self) -> Ints:
        """A row a dataset, as Dataset takes it. A delimiter may close one and open the next."""
        source = self._source
        marks = self._without_binary_data(source.delimiters())
        if not (marks["number"] >= 0).any():
            raise FormatError(
                "not a universal file: no line '    -1' opens a dataset", source.name, 1
            )
        ends = np.append(marks["start"][1:], source.size)
        empty = (marks["number"] == NOTHING_FOLLOWS) | (marks["body"] > ends)
        opens = (marks["number"] >= 0) & ~empty
        closes = np.append(False, opens[:-1])
        above = source.read(0, min(int(marks["start"][0]), 200))
        if headless := re.match(
            rb"(?:\xef\xbb\xbf)?\s*(\d{1,5})b?[ \t]*(%.*| {5}\d.*)?[\r\n]", above
        ):
            warn(
                source.error(
                    f"1 dataset ({int(headless[1])}) has no opening -1, and is left out", 0
                )
            )
        for at in np.flatnonzero(~opens & ~empty).tolist():
            heading = int(marks["heading"][at])
            found = source.read(heading, heading + 40).splitlines()[0].decode("latin-1").strip()
            if closes[at]:
                lines = counted(
                    max(source.line_at(int(ends[at])) - source.line_at(heading), 1), "line"
                )
                warn(source.error(f"{lines} outside any dataset, left out: {found!r}", heading))
            else:
                self._broken(source.error(f"expected a dataset number, found {found!r}", heading))
        if opens[-1]:
            start = source.line_at(int(marks["start"][-1]))
            cause = f"the file is truncated: it ends inside the dataset that opens on line {start}"
            self._broken(source.error(cause, source.size - 1, int(marks["number"][-1])))
            opens[-1] = False
        elif empty[-1] and not closes[-1] and empty[-2]:
            warn(source.error("the file ends just after a dataset opens", source.size - 1))
        columns = [marks[name] for name in ("number", "start", "heading", "body")]
        table: Ints = np.column_stack([*columns, ends, np.roll(marks["after"], -1)])[opens]
        return table

    def _without_binary_data(self, marks: Array) -> Array:
        """Dataset 58b may hold bytes that look like a delimiter, and may touch its own."""
        binary = np.flatnonzero((marks["number"] == 58) & (marks["suffixed"] != 0)).tolist()
        parts, kept_from, starts = [], 0, marks["start"].copy()
        for at in binary:
            if at < kept_from:
                continue
            try:
                closing = functions.find_binary_end(self._source, int(marks["heading"][at]))
            except FormatError as error:
                self._broken(error)
                closing = marks[at : at + 1].copy()
                closing["number"] = NOTHING_FOLLOWS
                later = np.flatnonzero(marks["number"][at + 1 :] >= 0)
                parts += [marks[kept_from:at], closing]
                kept_from = at + 1 + int(later[0]) if len(later) else len(marks)
                continue
            parts += [marks[kept_from : at + 1], closing]
            kept_from = int(np.searchsorted(starts, closing["after"][0]))
        return np.concatenate([*parts, marks[kept_from:]]) if parts else marks
