"""Writing .mail files (IRMARE)."""

import re

import numpy as np

from unvio.arrays import Array
from unvio.errors import UsageError, counted, warn
from unvio.files.losses import group_rows, keep_cells, need_mesh, report_losses
from unvio.files.outputs import Target
from unvio.files.text import fit_names, fit_text, names_of
from unvio.formats.mail.keywords import COLUMNS, GROUP_NAME_SIZE, GROUPS, NAME_SIZE
from unvio.model import Mesh, Result
from unvio.model.cell_types import CELL_TYPES
from unvio.model.labels import default_names
from unvio.operations.geometry import space_dimension
from unvio.records.layout import compiled, wrapped
from unvio.records.sink import Sink

_SEPARATORS = np.frombuffer(bytes(range(1, 33)) + b",=%", np.uint8)


def _word(name: str) -> str:
    word = re.sub(r"[\s,=%]", "_", name.upper())
    return word + "_" if word in ("FIN", "FINSF") else word


def _are_distinct_words(names: Array) -> bool:
    upper = np.char.upper(names)
    if names.itemsize > GROUP_NAME_SIZE or np.isin(upper.view(np.uint8), _SEPARATORS).any():
        return False
    if np.isin(upper, [b"", b"FIN", b"FINSF"]).any():
        return False
    return len(np.unique(upper)) == len(names)


def _names(mesh: Mesh, kind: str) -> Array:
    """The mesh's own names if each is a word of its own, and else a letter and the label."""
    names = names_of(mesh, kind)
    if mesh.own_names(kind) is None:
        if mesh.labels(kind).min(initial=0) < 0:
            raise UsageError(f"a .mail file cannot hold a negative {kind} label")
    elif not _are_distinct_words(names):
        warn(f"{counted(len(names), kind + ' name')} left out, as they are not distinct words")
        names = default_names(kind, mesh.labels(kind))
    if names.itemsize > NAME_SIZE and (long := int((np.char.str_len(names) > NAME_SIZE).sum())):
        what = counted(long, f"{kind} name")
        warn(f"{what} longer than the {NAME_SIZE} bytes that Code_Aster reads")
    return names


def _title(line: str) -> str:
    """A title cannot close its section, open another, or be taken for a comment or an item."""
    line = re.sub(
        r"(?i)(?<![^\s,=])(FINSF|COOR_\dD)(?![^\s,=%])", r"\1_", fit_text(line, COLUMNS - 2)
    )
    return " " + re.sub(r"^\s*(%|[^\s=]*\s*=)", r"- \1", line)


def _close(sink: Sink) -> None:
    sink.lines("FINSF", "%")


def write(target: Target, result: Result) -> None:
    report_losses(result, ".mail", holds=("node name", "cell name"))
    mesh = keep_cells(need_mesh(result, ".mail"), lambda block: block.type in CELL_TYPES, ".mail")
    names = {kind: _names(mesh, kind) for kind in GROUPS.values()}
    width = max(NAME_SIZE, *(own.itemsize for own in names.values()))
    name, per_line = f"1X,A{width}", COLUMNS // (width + 1)
    sink = target.sink()
    sink.lines("TITRE", *map(_title, (result.title or mesh.title).splitlines()))
    _close(sink)
    dimension = space_dimension(mesh)
    sink.lines(f"COOR_{dimension}D")
    # Seventeen digits keep every bit, and three such numbers need a line of their own.
    layout = compiled(f"{name}{'/' if dimension == 3 else ','}{dimension}(1X,1PE24.16)", True)
    sink.records(layout, names["node"], mesh.points[:, :dimension])
    _close(sink)
    for block, first in mesh.blocks():
        sink.lines(block.type)
        layout = compiled(wrapped(1 + block.nodes.shape[1], name, per_line))
        sink.records(layout, names["cell"][first : first + len(block)], names["node"][block.nodes])
        _close(sink)
    for keyword, kind in GROUPS.items():
        fitted = fit_names(mesh.groups(kind), GROUP_NAME_SIZE, "group", _word)
        for group, rows in group_rows(mesh, kind).items():
            sink.lines(f"{keyword} NOM={fitted[group]}")
            sink.list(names[kind][rows], name, per_line)
            _close(sink)
    sink.lines("FIN")
