"""What a result and its fields remember of a universal file, for a copy to another."""

import dataclasses
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from unvio.arrays import Ints
from unvio.formats.unv.codes import Contents
from unvio.model import Attachment, Result


class CarriedDataset(NamedTuple):
    """A dataset that unvio does not interpret."""

    number: int
    read: Callable[[], bytes]  # all between its delimiters
    leading: bool  # it stood before the nodes
    holds_data: bool = True  # it is more than what its writer puts in every file


@dataclasses.dataclass(frozen=True)
class FileContents(Attachment):
    """How many datasets of each number the file had, and those that are carried."""

    format = "unv"

    counts: Mapping[int, int]
    carried: tuple[CarriedDataset, ...]
    unknown: Mapping[int, int] = dataclasses.field(default_factory=dict)  # counts too
    qualifiers_follow: bool = False  # each dataset 1858 stood after its function

    def contents(self) -> dict[str, int]:
        return {"uninterpreted dataset": sum(dataset.holds_data for dataset in self.carried)}

    def summary(self) -> dict[str, Any]:
        return {"datasets": dict(self.counts), "unknown_datasets": dict(self.unknown)}

    def loaded(self) -> "FileContents":
        in_memory = (one._replace(read=partial(bytes, one.read())) for one in self.carried)
        return dataclasses.replace(self, carried=tuple(in_memory))


def file_contents(result: Result) -> FileContents:
    """What a result remembers of its universal file, which is nothing if it came from none."""
    if isinstance(result.attachment, FileContents):
        return result.attachment
    return FileContents({}, ())


class Origin(NamedTuple):
    """The header that a field came with. It is written again while it still describes the field."""

    describes: tuple[Any, ...]
    name: str
    text: tuple[str, ...]
    contents: Contents
    records: dict[int, list[Any]]


@dataclasses.dataclass(frozen=True)
class FieldOrigin(Attachment):
    """What a field's datasets said: the header, if there was one, and codes that a copy keeps."""

    format = "unv"

    origin: Origin | None
    analysis: int | None = None
    element_orders: tuple[Ints, Ints] | None = None  # the labels of cells, and the order of each
    from_55: bool = False

    def omits_zeros(self) -> bool:
        return self.from_55


class DeferredOrigin(FieldOrigin):
    """That of a nodal field among many, whose header is put together only if a copy needs it."""

    __setattr__ = object.__setattr__  # a frozen class's takes longer than all the rest

    def __init__(self, make: Callable[[int], FieldOrigin], row: int) -> None:
        self._make, self._row = make, row

    origin = property(lambda self: self._make(self._row).origin)
    analysis = property(lambda self: self._make(self._row).analysis)
    from_55 = property(lambda self: self._make(self._row).from_55)

    def __reduce__(self) -> tuple[Any, ...]:
        made = self._make(self._row)
        return FieldOrigin, (made.origin, made.analysis, None, made.from_55)
