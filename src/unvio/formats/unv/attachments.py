"""What a result and its fields remember of a universal file, for a copy to another."""

import dataclasses
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from unvio.formats.unv.codes import Contents
from unvio.model import Attachment, Result

SECTIONS = 775


class CarriedDataset(NamedTuple):
    """A dataset that unvio does not interpret."""

    number: int
    read: Callable[[], bytes]  # all between its delimiters
    leading: bool  # it stood before the nodes


@dataclasses.dataclass(frozen=True)
class FileContents(Attachment):
    """How many datasets of each number the file had, and those that are carried."""

    counts: Mapping[int, int]
    carried: tuple[CarriedDataset, ...]

    def contents(self) -> dict[str, int]:
        return {"uninterpreted dataset": len(self.carried)}

    def summary(self) -> dict[str, Any]:
        unknown: dict[int, int] = {}
        for dataset in self.carried:
            if dataset.number != SECTIONS:
                unknown[dataset.number] = unknown.get(dataset.number, 0) + 1
        return {"datasets": dict(self.counts), "unknown_datasets": unknown}

    def loaded(self) -> "FileContents":
        in_memory = (one._replace(read=partial(bytes, one.read())) for one in self.carried)
        return dataclasses.replace(self, carried=tuple(in_memory))


def carried_by(result: Result) -> tuple[CarriedDataset, ...]:
    """The datasets that a result carries, if it came from a universal file."""
    return result.attachment.carried if isinstance(result.attachment, FileContents) else ()


class Origin(NamedTuple):
    """The header that a field came with. It is written again while it still describes the field."""

    describes: tuple[Any, ...]
    name: str
    text: tuple[str, ...]
    contents: Contents
    records: dict[int, list[Any]]


@dataclasses.dataclass(frozen=True)
class FieldOrigin(Attachment):
    """A field's header, if it came from one dataset."""

    origin: Origin | None
