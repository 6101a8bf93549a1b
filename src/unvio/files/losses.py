"""What writers share: saying what a format cannot hold, and leaving it out consistently."""

from collections.abc import Callable, Container, Iterator

import numpy as np

from unvio.arrays import Ints, joined
from unvio.errors import UsageError, counted, listed, warn
from unvio.model import CellBlock, Field, Mesh, Result, Step


def need_mesh(result: Result, format: str) -> Mesh:
    if result.mesh is None:
        raise UsageError(
            f"{format} needs a mesh and this result has none; give one with --mesh FILE or mesh="
        )
    return result.mesh


def report_losses(result: Result, format: str, holds: Container[str] = ()) -> None:
    """Warn of what the result has, beyond nodes, cells and groups, that is not in `holds`."""
    units = result.units
    counts = {
        "field": sum(len(step.fields) for step in result.steps),
        "function": len(result.functions),
        "trace line": len(result.mesh.trace_lines) if result.mesh else 0,
        **(result.attachment.contents() if result.attachment else {}),
        "system of units": int(units is not None and (units.length, units.force) != (1, 1)),
    }
    for kind in ("node", "cell") if result.mesh else ():
        names = result.mesh.own_names(kind) if result.mesh else None
        counts[f"{kind} name"] = 0 if names is None else len(names)
    # Numbers that are alike for all cells of a type are the writing program's defaults.
    tables = (
        t for b in (result.mesh.cells if result.mesh else ()) for t in (b.physical, b.material)
    )
    if "property number" not in holds:
        counts["property number"] = sum(
            len(t) for t in tables if t is not None and (t != t[:1]).any()
        )
    lost = [counted(count, what) for what, count in counts.items() if count and what not in holds]
    if lost:
        warn(f"left out, as {format} cannot hold them: {listed(lost)}")


def first_step(result: Result, format: str, advice: str = "") -> Result:
    """The result without its later steps, for a format that holds one."""
    if len(result.steps) > 1:
        left, order = counted(len(result.steps) - 1, "step"), result.steps[0].order
        warn(f"{format} holds one step, so {left} after order {order} left out{advice}")
    return result.replace(steps=result.steps[:1])


def keep_cells(mesh: Mesh, holds: Callable[[CellBlock], bool], format: str) -> Mesh:
    """The mesh without the cells that a format lacks, in its blocks and in its groups."""
    lost = [block for block in mesh.cells if not holds(block)]
    if not lost:
        return mesh
    what = listed(f"{len(block)} {block.type}" for block in lost)
    warn(f"{counted(sum(map(len, lost)), 'cell')} left out, as {format} lacks their type: {what}")
    gone, names = joined([block.labels for block in lost]), mesh.own_names("cell")
    kept = mesh.replace(cells=[block for block in mesh.cells if holds(block)])
    kept.cell_groups = {name: g[~np.isin(g, gone)] for name, g in mesh.cell_groups.items()}
    if names is not None:
        kept.cell_names = names[~np.isin(mesh.cell_labels, gone)]
    return kept


def on_kept_cells(field: Field, mesh: Mesh, kept: Mesh) -> Field:
    """The field without the cells that `keep_cells` has left out, and has warned of."""
    if kept is mesh or field.kind != "cell":
        return field
    return field.take(~np.isin(field.labels, np.setdiff1d(mesh.cell_labels, kept.cell_labels)))


def group_rows(mesh: Mesh, kind: str) -> dict[str, Ints]:
    """Each group as rows, without the members that the mesh lacks."""
    index = mesh.index(kind)
    groups = {name: index.rows(labels) for name, labels in mesh.groups(kind).items()}
    lost = {name: count for name, rows in groups.items() if (count := int((rows < 0).sum()))}
    if lost:
        members = counted(sum(lost.values()), "member")
        warn(f"{members} of {kind} groups left out, as the mesh lacks them: in {listed(lost, 5)}")
    return {name: rows[rows >= 0] if name in lost else rows for name, rows in groups.items()}


def mesh_fields(step: Step, format: str) -> Iterator[Field]:
    """The step's fields, one at a time, but for generalised ones."""
    for field in step.fields.borrow_all():
        if field.location == "GENE":
            warn(f"1 generalised field left out, as {format} cannot hold it: {field.name}")
        else:
            yield field
