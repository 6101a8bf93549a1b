"""What one format must remember of a file, and no other understands."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

# By type of cell: position i holds this node of Code_Aster's order, counted from 0.
NodeOrders: TypeAlias = Mapping[str, tuple[int, ...]]


@dataclass(frozen=True)
class Attachment:
    """It travels with a result or a field. A format subclasses it, and alone looks inside.

    `node_orders` is set while the rows of an ELNO field stand in the file's order, because no
    mesh has yet told the types of their cells.
    """

    node_orders: NodeOrders | None = field(default=None, kw_only=True)

    def contents(self) -> dict[str, int]:
        """What any other format loses with it: a count for each kind of thing."""
        return {}

    def summary(self) -> dict[str, Any]:
        """What `unvio info` shows of it, as plain data."""
        return {}

    def loaded(self) -> "Attachment":
        """The same, with nothing left in the file."""
        return self
