"""Serving a caller that goes through many small datasets in order, from blocks parsed at once."""

from collections.abc import Callable

from unvio._arrays import Array

# Each dataset taken in order makes the next block four times larger, within these bytes.
SMALLEST, LARGEST = 1 << 16, 16 << 20


class ReadAhead:
    """It holds at most one block, and of that only what has not been taken."""

    def __init__(self) -> None:
        self._ready: dict[int, Array] = {}
        self._next, self._tried, self._size = 0, 0, 1

    def take(self, at: int, read: Callable[[int, int], tuple[int, list[Array]]]) -> Array | None:
        """`read(first, size)` returns how many datasets it tried, and their arrays or none."""
        in_order, self._next = at == self._next, at + 1
        if (array := self._ready.pop(at, None)) is not None:
            return array
        self._size, self._tried = (
            (min(4 * self._size, LARGEST), self._tried) if in_order else (1, 0)
        )
        arrays: list[Array] = []
        if self._size >= SMALLEST and at >= self._tried:
            count, arrays = read(at, self._size)
            self._tried = at + count
        self._ready = dict(enumerate(arrays[1:], at + 1))
        return arrays[0] if arrays else None
