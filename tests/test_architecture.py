"""Imports point one way."""

import ast
from pathlib import Path

import pytest

import unvio

PACKAGE = Path(__file__).parents[1] / "src" / "unvio"
BASE = {"errors", "_arrays", "_extras", "__version__"}
ABOVE_FORMATS = {"formats", "model", "records"}
MAY_IMPORT = {
    **{name: set() for name in BASE},
    "records": {"_core"},
    "model": set(),
    "formats": {"model", "records"},
    "checks": {"model", "formats"},
    "interop": ABOVE_FORMATS,
    "plotting": ABOVE_FORMATS,
    "conversion": ABOVE_FORMATS,
    "batch": {"conversion", *ABOVE_FORMATS},
    "testing": {"checks"},
    "aster": {"checks", "formats", "model"},
    "cli": {"aster", "batch", "checks", "conversion", "plotting", *ABOVE_FORMATS},
    "__main__": {"cli"},
}
FORMATS = {"unv", "med", "mail", "vtk", "listing", "ensight", "csv"}
MODULES = [path for path in sorted(PACKAGE.rglob("*.py")) if path != PACKAGE / "__init__.py"]


def imports(path):
    """Each import from unvio, as the parts of its name after "unvio"."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            names = ((start + alias.name).split(".") for alias in node.names)
            yield from (name[1:] for name in names if name[0] == "unvio" and name[1:])


@pytest.mark.parametrize("path", MODULES, ids=lambda path: str(path.relative_to(PACKAGE)))
def test_a_module_imports_only_the_layers_below_and_no_other_format(path):
    layer, *inside = path.relative_to(PACKAGE).with_suffix("").parts
    found = list(imports(path))
    assert {name[0] for name in found} <= MAY_IMPORT[layer] | BASE | {layer}
    if layer == "formats":
        assert {name[1] for name in found if name[0] == layer} & FORMATS <= {inside[0]}


def test_every_public_name_exists_and_is_documented():
    manual = (PACKAGE.parents[1] / "docs" / "api.md").read_text(encoding="utf-8")
    assert [
        name for name in unvio.__all__ if not getattr(unvio, name) or f"`{name}" not in manual
    ] == []
