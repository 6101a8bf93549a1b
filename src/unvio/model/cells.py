"""Cells of one type."""

import numpy as np
from numpy.typing import ArrayLike

from unvio.arrays import Ints
from unvio.errors import UsageError, counted, unknown
from unvio.model import arguments
from unvio.model.cell_types import CELL_TYPES


class CellBlock:
    """Cells of one `type`, such as "HEXA8".

    `nodes` has a row a cell: rows of the mesh's points, in Code_Aster's node order. Without
    `labels`, the mesh numbers the cells after its others.

    The keywords are what a universal file says of the cells, one value for all or one each: the
    `descriptors`, the numbers of the `physical` and `material` tables, the `color` and, in `beam`,
    the orientation node and the two cross-section numbers. Cells of a shape that unvio does not
    know have descriptors and a type of their own, such as "UNV122_5", and keep the file's order.
    """

    PROPERTIES = ("descriptors", "physical", "material", "color", "beam")

    def __init__(
        self,
        type: str,
        labels: ArrayLike | None = None,
        nodes: ArrayLike = (),
        *,
        descriptors: ArrayLike | None = None,
        physical: ArrayLike | None = None,
        material: ArrayLike | None = None,
        color: ArrayLike | None = None,
        beam: ArrayLike | None = None,
    ) -> None:
        self.type = arguments.text(type, "a cell type")
        if type not in CELL_TYPES and descriptors is None:
            raise UsageError(unknown("cell type", type, CELL_TYPES))
        self.nodes = self._node_table(nodes)
        self._numbered = labels is not None
        if labels is None:
            labels = np.arange(1, len(self) + 1)
        self.labels = np.atleast_1d(arguments.integers(labels, "labels"))
        if self.labels.shape != (len(self),):
            raise UsageError(f"{counted(len(self), 'cell')} cannot take {self.labels.size} labels")
        self.descriptors = self._for_each_cell(descriptors, "descriptors")
        self.physical = self._for_each_cell(physical, "physical")
        self.material = self._for_each_cell(material, "material")
        self.color = self._for_each_cell(color, "color")
        self.beam = self._for_each_cell(beam, "beam", 3)

    def _node_table(self, nodes: ArrayLike) -> Ints:
        table = np.atleast_1d(arguments.integers(nodes, "the nodes of cells"))
        width = CELL_TYPES[self.type].nodes if self.type in CELL_TYPES else table.shape[-1]
        if not table.size:
            return table.reshape(0, width)
        if table.shape[1:] != (width,):
            raise UsageError(
                f"{self.type} takes nodes of shape (cells, {width}), not {table.shape}"
            )
        return table

    def _for_each_cell(self, values: ArrayLike | None, what: str, *width: int) -> Ints | None:
        if values is None:
            return None
        given = arguments.integers(values, what)
        shape = (len(self), *width)
        if given.shape == shape:
            return given
        try:
            return np.broadcast_to(given, shape).copy()
        except ValueError:
            raise UsageError(
                f"{what} of {self.type} must have the shape {shape}, not {given.shape}"
            ) from None

    def __len__(self) -> int:
        return len(self.nodes)

    def __repr__(self) -> str:
        return f"<CellBlock of {len(self)} {self.type}>"

    def properties(self) -> dict[str, Ints]:
        """Those of the keyword arrays that the block has, by name."""
        arrays = {name: getattr(self, name) for name in self.PROPERTIES}
        return {name: values for name, values in arrays.items() if values is not None}

    def checked(self) -> "CellBlock":
        """A block of the same arrays, validated again after any edits."""
        unnumbered = not self._numbered and np.array_equal(
            self.labels, np.arange(1, np.size(self.labels) + 1)
        )
        labels = None if unnumbered else self.labels
        return CellBlock(self.type, labels, self.nodes, **self.properties())


def number_cells(blocks: list[CellBlock]) -> None:
    """Give the blocks that came without labels those that follow all the others'."""
    if all(block._numbered for block in blocks):
        return
    last = max((block.labels.max(initial=0) for block in blocks if block._numbered), default=0)
    for block in blocks:
        if not block._numbered:
            block.labels = block.labels + last
            block._numbered = True
            last += len(block)
