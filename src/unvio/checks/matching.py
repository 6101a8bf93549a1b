"""Finding on one side what corresponds to an item of the other."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from unvio.checks.differences import A, B, Findings

_T = TypeVar("_T")


def pairs(
    found: Findings, what: str, a: Iterable[_T], b: Iterable[_T], keys: list[Callable[[_T], Any]]
) -> list[tuple[_T, _T]]:
    """Match by the first key, what is left by the next, and so on. Alike items match in turn.

    A key of None matches nothing. What stays unmatched is a mismatch.
    """
    left, right = dict(enumerate(a)), dict(enumerate(b))
    matched = {}
    for key in keys:
        waiting: dict[Any, list[int]] = {}
        for at in reversed(right):
            waiting.setdefault(key(right[at]), []).append(at)
        waiting.pop(None, None)
        for at in list(left):
            if others := waiting.get(key(left[at])):
                matched[at] = left.pop(at), right.pop(others.pop())
    found.only(A, what, list(left.values()))
    found.only(B, what, list(right.values()))
    return [matched[at] for at in sorted(matched)]
