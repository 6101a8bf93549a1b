"""Serving a caller that goes through many small datasets in order, from blocks parsed at once."""

from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

# Each dataset taken in order makes the next block four times larger, from these bytes up.
SMALLEST = 1 << 16

_T = TypeVar("_T")


class ReadAhead(Generic[_T]):
    """It holds at most one block, of `largest` bytes, and of that only what has not been taken."""

    def __init__(self, largest: int) -> None:
        self._largest = largest
        self._ready: dict[int, _T] = {}
        self._next = 0  # the dataset that a caller in order would take
        self._tried = 0  # the first that no block has been tried on
        self._size = 1  # of the next block, in bytes

    def take(self, at: int, read: Callable[[int, int], tuple[int, Sequence[_T]]]) -> _T | None:
        """`read(first, size)` returns how many datasets it tried, and their values or none."""
        expected, self._next = self._next, at + 1
        if (found := self._ready.pop(at, None)) is not None:
            return found
        in_order = at == expected
        if in_order:
            self._size = min(4 * self._size, self._largest)
        else:
            self._size, self._tried = 1, 0
        block: Sequence[_T] = []
        if self._size >= SMALLEST and at >= self._tried:
            count, block = read(at, self._size)
            self._tried = at + count
        self._ready = dict(enumerate(block[1:], at + 1))
        return block[0] if block else None
