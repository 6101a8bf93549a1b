from typing import Any

import numpy as np
from numpy.typing import NDArray

_Ints = NDArray[np.int64]
_Reals = NDArray[np.float64]

class CoreError(Exception): ...

class Plan:
    def __init__(
        self,
        mode: int,
        fields: NDArray[np.int32],
        lines: NDArray[np.int32],
        tail: dict[str, int],
        fill: int | None,
        offsets: bool,
    ) -> None: ...

class Source:
    def __init__(
        self, origin: int | memoryview, size: int, threads: int, vectors: bool
    ) -> None: ...
    def read(self, start: int, stop: int) -> bytes: ...
    def delimiters(self) -> bytes: ...
    def take_lines(
        self, positions: _Ints, ends: _Ints, skip: int, take: int, then: int
    ) -> bytes: ...
    def count_lines(self, start: int, stop: int) -> int: ...
    def parse(
        self,
        plan: Plan,
        start: int,
        end: int,
        head_room: int,
        int_room: int,
        real_room: int,
        chunk: int,
        fast: bool,
        ranges: NDArray[np.void] | None = None,
    ) -> tuple[int, _Ints, _Ints, _Reals]: ...

class Table:
    def __init__(self, keys: _Ints) -> None: ...
    @property
    def repeated(self) -> int: ...
    def find(
        self,
        keys: _Ints,
        starts: _Ints | None,
        order: _Ints,
        count: int,
        in_place: bool,
        threads: int,
    ) -> tuple[_Ints, bool]: ...

def vector_path(vectors: bool) -> str: ...
def read_line(line: bytes, kind: int, width: int) -> list[Any]: ...
def format_records(
    fields: NDArray[np.int32],
    blank: bytes,
    columns: list[NDArray[Any]],
    count: int,
    fd: int,
    offset: int,
    threads: int,
    vectors: bool,
) -> bytes: ...
def all_short(values: _Reals, digits: int, threads: int, vectors: bool) -> bool: ...
def split_words(text: bytes, columns: int) -> bytes: ...
def copy_words(text: bytes, words: NDArray[np.void], width: int) -> NDArray[np.bytes_]: ...
def words_to_reals(text: bytes, words: NDArray[np.void]) -> _Reals: ...
def name_numbers(names: NDArray[np.bytes_], prefix: int) -> tuple[_Ints, bool]: ...
