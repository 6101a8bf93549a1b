"""Groups as MED keeps them: each node or cell has one family, and a family lists its groups."""

from typing import Any

import numpy as np

from unvio.arrays import Ints, classes, joined
from unvio.files.losses import group_rows
from unvio.files.text import decode, fit_names
from unvio.formats.med.hdf import GROUP_NAME_SIZE, Node, add_group, add_names, annotate
from unvio.model import Mesh

FOLDERS = {"node": "NOEUD", "cell": "ELEME"}
_SIGNS = {"node": 1, "cell": -1}


def read(root: Node | None, kind: str, families: Ints, labels: Ints) -> dict[str, Ints]:
    """A family may be filed under the other kind; it then counts only if it has members here."""
    lowest = int(families.min(initial=0))
    members = {number + lowest: rows for number, rows in classes(families - lowest)}
    everything, groups = np.arange(len(labels)), dict[str, list[Ints]]()
    folders = (
        [root.children(FOLDERS[k]) for k in sorted(FOLDERS, key=lambda k: k != kind)]
        if root
        else []
    )
    for rank, folder in enumerate(folders):
        for family in folder.values():
            rows, listing = members.pop(family.attribute("NUM"), None), family.get("GRO")
            if listing and (rows is not None or not rank):
                for name in (
                    listing["NOM"].names(listing.attribute("NBR"), GROUP_NAME_SIZE).tolist()
                ):
                    parts = groups.setdefault(decode(name), [])
                    parts += [] if rows is None else [everything[rows]]
    return {
        name: labels[np.sort(joined(parts), kind="stable") if len(parts) > 1 else joined(parts)]
        for name, parts in groups.items()
    }


def write(root: Any, mesh: Mesh, kind: str) -> tuple[Ints, list[str]]:
    """Returns each row's family, and the groups' names in the file."""
    names = fit_names(mesh.groups(kind), GROUP_NAME_SIZE, "group")
    families = np.zeros(len(mesh.labels(kind)), np.int64)
    lineage: list[tuple[int, str]] = [(0, "")]  # each family's parent, and the group that it adds
    empty = []
    for name, rows in group_rows(mesh, kind).items():
        parents, which = np.unique(families[rows], return_inverse=True)
        families[rows] = len(lineage) + which
        empty += [len(lineage)] * (not len(rows))
        lineage += [(parent, names[name]) for parent in parents.tolist() or [0]]
    used = np.bincount(families, minlength=len(lineage)) > 0
    used[empty], used[0] = True, False
    numbers = _SIGNS[kind] * np.cumsum(used) * used
    folder = add_group(root, FOLDERS[kind], ordered=True) if used.any() else None
    for family in np.flatnonzero(used).tolist():
        number, own = int(numbers[family]), []
        while family:
            family, name = lineage[family]
            own.append(name.encode())
        listing = add_group(add_group(folder, f"FAM_{number}", NUM=number), "GRO")
        add_names(annotate(listing, NBR=len(own)), "NOM", np.array(own[::-1]), GROUP_NAME_SIZE)
    return numbers[families], list(names.values())
