"""Free-format text, as arrays of words."""

from enum import IntEnum

import numpy as np

from unvio.arrays import Array, Ints, Reals, increasing
from unvio.records import _core
from unvio.records.layout import compiled
from unvio.records.lookup import LabelTable
from unvio.records.sink import format_records

# uv_word in words.h.
_WORD = np.dtype([("start", np.int64), ("length", np.int32), ("flags", np.int32)])


class Flag(IntEnum):
    OPENS_LINE = 1
    AFTER_EQUALS = 2
    BEFORE_EQUALS = 4
    CLIPPED = 8


def split_words(text: bytes, columns: int) -> Array:
    """The start, length and flags of each word that blanks, commas or "=" set apart."""
    return np.frombuffer(_core.split_words(text, columns), _WORD)


def spell(text: bytes, words: Array, width: int | None = None) -> Array:
    """The words in upper case, as fixed-width bytes."""
    width = width or max(8, int(words["length"].max(initial=0)))
    return _core.copy_words(text, np.ascontiguousarray(words), width)


def to_reals(text: bytes, words: Array) -> Reals:
    """The values of the words, up to the first that is no number."""
    return _core.words_to_reals(text, np.ascontiguousarray(words))


def name_labels(names: Array, prefix: str) -> tuple[Ints, bool]:
    """Labels for named entities, and whether the names say no more than prefix and label.

    The labels are the numbers that end the names (12 for NO12) if all have one of their own,
    and else 1, 2, 3, ...
    """
    numbers, plain = _core.name_numbers(np.ascontiguousarray(names), ord(prefix))
    all_numbered = numbers.min(initial=0) >= 0
    if all_numbered and (increasing(numbers) or LabelTable(numbers).repeated is None):
        return numbers, plain
    return np.arange(1, len(names) + 1, dtype=np.int64), False


def spell_labels(prefix: str, labels: Ints) -> Array:
    """N12 for the label 12, as fixed-width bytes."""
    width = max(len(str(labels.max(initial=0))), len(str(labels.min(initial=0))))
    layout = compiled(f"'{prefix}',I{width}", False, (0,))
    text = bytearray(format_records(layout, [labels]).translate(None, b"\n").replace(b" ", b"\0"))
    return np.frombuffer(text, f"S{len(prefix) + width}")
