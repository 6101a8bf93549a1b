"""A mesh and how its cells are modelled (AFFE_MODELE)."""

from collections.abc import Iterable

import numpy as np

from unvio._arrays import Ints, Mask
from unvio.errors import UsageError, unknown
from unvio.model.mesh import Mesh

PHENOMENA = ("MECANIQUE", "THERMIQUE", "ACOUSTIQUE")
_PLANE = ("AXIS", "D_PLAN", "C_PLAN", "PLAN")


def base_modelling(modelling: str) -> str:
    """AXIS for AXIS_SI, D_PLAN for D_PLAN_HM, and so on."""
    return next((base for base in _PLANE if (modelling + "_").startswith(base + "_")), modelling)


class Model:
    """`Model(mesh, "AXIS")` models every cell; `assign` models some."""

    def __init__(
        self, mesh: Mesh, modelling: str | None = None, phenomenon: str = "MECANIQUE"
    ) -> None:
        self.mesh = mesh
        self._kinds: list[tuple[str, str]] = []  # (phenomenon, modelling)
        self._assigned: Ints = np.full(len(mesh.cell_labels), -1)
        if modelling is not None:
            self.assign(modelling, phenomenon=phenomenon)

    def assign(
        self,
        modelling: str,
        *,
        groups: Iterable[str] = (),
        cells: Iterable[int | str] = (),
        phenomenon: str = "MECANIQUE",
    ) -> None:
        """Model these cell groups and cells, or else all cells. A later call overrides."""
        if phenomenon not in PHENOMENA:
            raise UsageError(unknown("phenomenon", phenomenon, PHENOMENA))
        groups = [groups] if isinstance(groups, str) else groups
        chosen = [self.mesh.group("cell", name) for name in groups]
        chosen += [np.array([self.mesh.label_of("cell", cell)]) for cell in cells]
        which = np.isin(self.mesh.cell_labels, np.concatenate(chosen)) if chosen else slice(None)
        if (phenomenon, modelling) not in self._kinds:
            self._kinds.append((phenomenon, modelling))
        self._assigned[which] = self._kinds.index((phenomenon, modelling))

    def modelling(self, cell: int | str) -> str | None:
        """The modelling of a cell, given by label or name."""
        kind = self._assigned[self.mesh.cell_labels == self.mesh.label_of("cell", cell)][0]
        return self._kinds[kind][1] if kind >= 0 else None

    def _plane(self) -> Mask:
        """For each cell, whether its modelling is two-dimensional."""
        flags = [base_modelling(modelling) in _PLANE for _, modelling in self._kinds]
        return np.array([*flags, False])[self._assigned]

    def __repr__(self) -> str:
        kinds = ", ".join(modelling for _, modelling in self._kinds) or "nothing"
        return f"<Model: {kinds} on {int((self._assigned >= 0).sum())} cells>"
