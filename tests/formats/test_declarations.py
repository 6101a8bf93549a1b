"""The manual's table of what each format keeps is what the formats declare."""

from pathlib import Path

from unvio.formats import declaration_of
from unvio.model.inventory import Kind, whole_of

MANUAL = Path(__file__).parents[2] / "docs" / "formats.md"
COLUMNS = {
    "UNV": ("unv", {}),
    "UNV, no notes": ("unv", {"notes": False}),
    "UNV 5": ("unv", {"version": 5}),
    "UNV test": ("unv", {"version": "test"}),
    "MED": ("med", {}),
    "VTKHDF, PVD": ("vtkhdf", {}),
    ".msh": ("msh", {}),
    ".mail": ("mail", {}),
    ".inp": ("inp", {}),
}


def cell(declaration, kind):
    if whole_of(kind) and cell(declaration, whole_of(kind)) == "No":
        return "No"
    return declaration.limits.get(kind) or ("Yes" if kind in declaration.keeps else "No")


def table():
    """Kinds that fare alike in all formats share a row."""
    rows = {}
    for kind in Kind:
        cells = tuple(cell(declaration_of(*format), kind) for format in COLUMNS.values())
        rows.setdefault(cells, []).append(kind.value)
    lines = [["Each", *COLUMNS], ["---"] * (len(COLUMNS) + 1)]
    lines += [[", ".join(kinds), *cells] for cells, kinds in rows.items()]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def test_the_manual_has_the_table():
    assert table() in MANUAL.read_text(), f"docs/formats.md should have:\n{table()}"
