"""A part of a mesh, given by nodes, cells and groups."""

from collections.abc import Iterable

import numpy as np

from unvio._arrays import Ints, joined
from unvio.errors import SelectionError, UsageError
from unvio.model.field import Field
from unvio.model.mesh import Mesh, default_label


def labels_of(
    mesh: Mesh | None, kind: str, names: Iterable[int | str], groups: Iterable[str]
) -> Ints | None:
    """None if neither names nor groups are given. Without a mesh, N12 is the label 12."""
    names = [names] if isinstance(names, str | int) else list(names)
    groups = [groups] if isinstance(groups, str) else list(groups)
    if not names and not groups:
        return None
    if mesh is not None:
        own = np.array([mesh.label_of(kind, name) for name in names], np.int64)
        return joined([own, *(mesh.group(kind, group) for group in groups)])
    if groups:
        raise UsageError(f"group {groups[0]!r} needs a mesh; give one with --mesh FILE or mesh=")
    labels = [default_label(kind, name) if isinstance(name, str) else name for name in names]
    if None in labels:
        raise SelectionError(f"{kind} {names[labels.index(None)]!r} needs the mesh that names it")
    return np.array(labels, np.int64)


class Subset:
    """Nodal fields keep the nodes given and those of the cells given; other fields keep the cells
    given or, if none is, the cells that have one of the nodes."""

    def __init__(
        self,
        mesh: Mesh | None,
        nodes: Iterable[int | str],
        node_groups: Iterable[str],
        cells: Iterable[int | str],
        cell_groups: Iterable[str],
    ) -> None:
        self.labels = {
            "node": (own_nodes := labels_of(mesh, "node", nodes, node_groups)),
            "cell": (own_cells := labels_of(mesh, "cell", cells, cell_groups)),
        }
        if mesh is None or (own_nodes is None and own_cells is None):
            return
        links, starts = mesh._links()
        owners = np.repeat(mesh.cell_labels, np.diff(starts, append=len(links)))
        if own_cells is not None:
            theirs = mesh.node_labels[links[np.isin(owners, own_cells)]]
            self.labels["node"] = theirs if own_nodes is None else np.append(own_nodes, theirs)
        elif own_nodes is not None:
            self.labels["cell"] = owners[np.isin(mesh.node_labels[links], own_nodes)]

    def __call__(self, field: Field) -> Field:
        return field.select(labels=self.labels.get(field.kind))
