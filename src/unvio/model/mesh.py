"""Nodes, cells and groups."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from unvio._arrays import Array, Ints, LabelIndex, joined, repeated, starts_of
from unvio.errors import SelectionError, UsageError, counted, listed, unknown
from unvio.model.cell_types import CELL_TYPES
from unvio.model.names import Named

if TYPE_CHECKING:
    from unvio.model.frames import CoordinateSystem


def integers(values: ArrayLike, what: str) -> Ints:
    array = np.asarray(values)
    if array.size and array.dtype.kind not in "iu":
        raise UsageError(f"{what} must be integers, not {array.dtype}")
    return array.astype(np.int64, copy=False)


class Units(NamedTuple):
    """A system of units. A value of the file, divided by its factor, is in SI."""

    code: int = 1
    name: str = "SI: Meter (newton)"
    temperature_mode: int = 2
    length: float = 1.0
    force: float = 1.0
    temperature: float = 1.0
    temperature_offset: float = 273.15


@dataclass(eq=False)
class TraceLine:
    """A line of a test geometry through node labels; a 0 lifts the pen."""

    number: int
    nodes: Ints
    _: KW_ONLY
    name: str = "NONE"
    color: int = 8


class CellBlock:
    """Cells of one type. `nodes` holds rows of the mesh's points, in Code_Aster's node order.

    The keyword arrays are what a universal file says of each cell; `beam` holds the orientation
    node and the two cross-section numbers. Cells of a shape that unvio does not know have a type
    of their own, such as "UNV122_5", and keep the file's node order.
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
        self.type = type
        self.nodes = integers(nodes, "the nodes of cells")
        if type not in CELL_TYPES and descriptors is None:
            raise UsageError(unknown("cell type", type, CELL_TYPES))
        width = CELL_TYPES[type].nodes if type in CELL_TYPES else self.nodes.shape[-1]
        if not self.nodes.size:
            self.nodes = self.nodes.reshape(0, width)
        if self.nodes.shape[1:] != (width,):
            raise UsageError(
                f"{type} takes nodes of shape (cells, {width}), not {self.nodes.shape}"
            )
        self._numbered = labels is not None
        self.labels = integers(np.arange(1, len(self) + 1) if labels is None else labels, "labels")
        if self.labels.shape != (len(self),):
            raise UsageError(f"{counted(len(self), 'cell')} cannot take {self.labels.size} labels")
        self.descriptors, self.physical = self._each(descriptors), self._each(physical)
        self.material, self.color = self._each(material), self._each(color)
        self.beam = self._each(beam, 3)

    def _each(self, values: ArrayLike | None, *width: int) -> Ints | None:
        if values is None:
            return None
        array, shape = integers(values, "cell properties"), (len(self), *width)
        return array if array.shape == shape else np.broadcast_to(array, shape).copy()

    def __len__(self) -> int:
        return len(self.nodes)

    def __repr__(self) -> str:
        return f"<CellBlock of {len(self)} {self.type}>"


class Mesh(Named):
    """Points, blocks of cells, and groups of labels. Labels count from 1 unless given."""

    def __init__(
        self,
        points: ArrayLike,
        node_labels: ArrayLike | None = None,
        cells: Iterable[CellBlock] = (),
        node_groups: Mapping[str, ArrayLike] | None = None,
        cell_groups: Mapping[str, ArrayLike] | None = None,
        *,
        node_names: ArrayLike | None = None,
        cell_names: ArrayLike | None = None,
        name: str = "",
    ) -> None:
        given = np.asarray(points, np.float64)
        given = given if given.size else given.reshape(0, 3)
        if given.ndim != 2 or given.shape[1] > 3:
            raise UsageError(f"points must have shape (nodes, 1 to 3), not {given.shape}")
        self.dimension: int = given.shape[1]
        self.points = (
            given if self.dimension == 3 else np.pad(given, [(0, 0), (0, 3 - self.dimension)])
        )
        count = len(given)
        self.node_labels = integers(
            np.arange(1, count + 1) if node_labels is None else node_labels, "node labels"
        )
        self.cells = list(cells)
        self.node_groups = _groups(node_groups)
        self.cell_groups = _groups(cell_groups)
        self.name, self.title = name, ""
        self.units: Units | None = None
        self.trace_lines: list[TraceLine] = []
        self.coordinate_systems: dict[int, CoordinateSystem] = {}
        # For each node, where a universal file gave them.
        self.displacement_systems: Ints | None = None
        self.export_systems: Ints | None = None
        self.node_colors: Ints | None = None
        self._number_cells()
        self._names = {"node": _encoded(node_names), "cell": _encoded(cell_names)}
        self._check()

    def _number_cells(self) -> None:
        last = max((b.labels.max(initial=0) for b in self.cells if b._numbered), default=0)
        for block in self.cells:
            if not block._numbered:
                block.labels, block._numbered = block.labels + last, True
                last += len(block)

    def _check(self) -> None:
        count = len(self.points)
        if self.node_labels.shape != (count,):
            raise UsageError(
                f"{counted(count, 'point')} cannot take {self.node_labels.size} labels"
            )
        for block in self.cells:
            if len(block) and block.nodes.view(np.uint64).max() >= count:
                raise UsageError(
                    f"the nodes of {block.type} must be rows of points, 0 to {count - 1}"
                )
        for kind, names in self._names.items():
            labels = self.labels(kind)
            if names is not None and names.shape != labels.shape:
                raise UsageError(f"{counted(len(labels), kind)} cannot take {names.size} names")
            if len(twice := repeated(labels)):
                raise UsageError(f"duplicate {kind} labels: {listed(twice, 5)}")

    @property
    def cell_labels(self) -> Ints:
        """The labels of all blocks, end to end."""
        return joined([block.labels for block in self.cells])

    @property
    def node_names(self) -> Array:
        return _decoded(self._spelt("node"))

    @property
    def cell_names(self) -> Array:
        return _decoded(self._spelt("cell"))

    def __repr__(self) -> str:
        cells = listed((f"{len(block)} {block.type}" for block in self.cells), 6)
        groups = counted(len(self.node_groups) + len(self.cell_groups), "group")
        return f"<Mesh: {counted(len(self.points), 'node')}; cells: {cells}; {groups}>"

    # Below, `kind` is "node" or "cell". Cells are in rows too: those of all blocks, end to end.

    def labels(self, kind: str) -> Ints:
        return self.node_labels if kind == "node" else self.cell_labels

    def groups(self, kind: str) -> dict[str, Ints]:
        return self.node_groups if kind == "node" else self.cell_groups

    def group(self, kind: str, name: str) -> Ints:
        """The labels of a group. Letter case counts only where it tells two groups apart."""
        groups = self.groups(kind)
        if name in groups:
            return groups[name]
        squeezed = name.replace(" ", "").upper()
        near = [other for other in groups if other.replace(" ", "").upper() == squeezed]
        if len(near) != 1:
            raise SelectionError(unknown(f"{kind} group", name, groups))
        return groups[near[0]]

    def label_of(self, kind: str, name: str | int) -> int:
        """The label of a node or cell that is given by name or by label."""
        labels, names = self.labels(kind), self._names[kind]
        label = name if not isinstance(name, str) else default_label(kind, name)
        found = labels[:0] if label is None else labels[labels == label]
        if names is not None and isinstance(name, str):
            text = name.strip()
            found = labels[(names == text.encode()) | (names == text.upper().encode())]
        if not len(found):
            raise SelectionError(unknown(kind, name, _decoded(self._spelt(kind, slice(61)))))
        return int(found[0])

    def name_of(self, kind: str, label: int) -> str:
        rows = np.flatnonzero(self.labels(kind) == label)
        return str(_decoded(self._spelt(kind, rows))[0]) if len(rows) else f"{PREFIX[kind]}{label}"

    def to_meshio(self) -> Any:
        """See `unvio.to_meshio`."""
        import unvio

        return unvio.to_meshio(self)

    def to_pyvista(self) -> Any:
        """See `unvio.to_pyvista`."""
        import unvio

        return unvio.to_pyvista(self)

    def plot(self, path: Any = None, **options: Any) -> Any:
        """See `unvio.plot`."""
        import unvio

        return unvio.plot(self, path, **options)

    def _index(self, kind: str) -> LabelIndex:
        return LabelIndex(self.labels(kind))

    def _blocks(self) -> Iterator[tuple[CellBlock, int]]:
        """Each block and its first row."""
        first = 0
        for block in self.cells:
            yield block, first
            first += len(block)

    def _space(self) -> int:
        """The dimension, raised if points have left their line or plane since."""
        used = (axis + 1 for axis in range(self.dimension, 3) if self.points[:, axis].any())
        return max(self.dimension, 1, *used)

    def _trace_segments(self) -> Ints:
        """The two rows of each segment of the trace lines."""
        labels = joined([np.append(trace.nodes, 0) for trace in self.trace_lines])
        rows = np.where(labels == 0, -1, self._index("node").rows(labels))
        pairs = np.column_stack([rows[:-1], rows[1:]])
        return pairs[(pairs >= 0).all(axis=1)]

    def _links(self) -> tuple[Ints, Ints]:
        """The nodes of all cells end to end, as rows, and where each cell starts."""
        widths = self._per_cell(block.nodes.shape[1] for block in self.cells).astype(np.int64)
        return joined([block.nodes.ravel() for block in self.cells]), starts_of(widths)

    def _per_cell(self, per_block: Iterable[Any]) -> Array:
        return np.repeat(np.array(list(per_block)), [len(block) for block in self.cells])

    def _spelt(self, kind: str, rows: Ints | slice = slice(None)) -> Array:
        """Names as bytes."""
        names = self._names[kind]
        return default_names(kind, self.labels(kind)[rows]) if names is None else names[rows]


PREFIX = {"node": "N", "cell": "M"}


def default_label(kind: str, name: str) -> int | None:
    """The 12 of "N12"."""
    digits = name.strip().upper().removeprefix(PREFIX[kind])
    return int(digits) if digits.isascii() and digits.isdigit() and len(digits) < 19 else None


def default_names(kind: str, labels: Ints) -> Array:
    width = max(len(str(labels.max(initial=0))), len(str(labels.min(initial=0))))
    return np.char.add(PREFIX[kind].encode(), labels.astype(f"S{width}"))


def _groups(groups: Mapping[str, ArrayLike] | None) -> dict[str, Ints]:
    return {
        name: integers(group, f"group {name}").ravel() for name, group in (groups or {}).items()
    }


def _encoded(names: ArrayLike | None) -> Array | None:
    if names is None:
        return None
    array = np.asarray(names)
    return array if array.dtype.kind == "S" else np.char.encode(array.astype(str), "utf-8")


def _decoded(names: Array) -> Array:
    try:
        return names.astype(str)
    except UnicodeDecodeError:
        return np.char.decode(names, "utf-8", "replace")
