"""Read, write, convert and check finite-element and vibration-test results.

The public names are those below, and those of `unvio.aster`, `unvio.records` and
`unvio.testing`. Each is imported when first used, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "1.0.0"

_HOMES = {
    "errors": "FormatError SelectionError UnvioError UnvioWarning UsageError",
    "model": "Axis CellBlock CoordinateSystem Field Function FunctionType Mesh Model Result Step",
    "model.mesh": "TraceLine Units",
    "model.function": "stack_functions",
    "model.measurements": "Orientation fields_from_functions",
    "model.editing": "complex_part renamed shaped_by",
    "model.modal": "attach_matrices",
    "model.quantities": "register_quantity",
    "formats": "read write",
    "formats.unv.cards": "Card",
    "formats.unv.file": "UniversalFile",
    "formats.unv.split": "split_into_datasets",
    "conversion": "convert",
    "batch": "convert_many",
    "checks.probes": "probe reduce_field",
    "checks.verdicts": "Check check",
    "checks.comparison": "compare",
    "checks.differences": "Comparison",
    "aster.checks_file": "record_checks run_checks",
    "checks.report": "Report",
    "interop.meshio": "from_meshio register_meshio to_meshio",
    "interop.pyvista": "from_pyvista to_pyvista",
    "plotting": "plot",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}

if TYPE_CHECKING:
    from unvio.aster.checks_file import record_checks as record_checks
    from unvio.aster.checks_file import run_checks as run_checks
    from unvio.batch import convert_many as convert_many
    from unvio.checks.comparison import compare as compare
    from unvio.checks.differences import Comparison as Comparison
    from unvio.checks.probes import probe as probe
    from unvio.checks.probes import reduce_field as reduce_field
    from unvio.checks.report import Report as Report
    from unvio.checks.verdicts import Check as Check
    from unvio.checks.verdicts import check as check
    from unvio.conversion import convert as convert
    from unvio.errors import FormatError as FormatError
    from unvio.errors import SelectionError as SelectionError
    from unvio.errors import UnvioError as UnvioError
    from unvio.errors import UnvioWarning as UnvioWarning
    from unvio.errors import UsageError as UsageError
    from unvio.formats import read as read
    from unvio.formats import write as write
    from unvio.formats.unv.cards import Card as Card
    from unvio.formats.unv.file import UniversalFile as UniversalFile
    from unvio.formats.unv.split import split_into_datasets as split_into_datasets
    from unvio.interop.meshio import from_meshio as from_meshio
    from unvio.interop.meshio import register_meshio as register_meshio
    from unvio.interop.meshio import to_meshio as to_meshio
    from unvio.interop.pyvista import from_pyvista as from_pyvista
    from unvio.interop.pyvista import to_pyvista as to_pyvista
    from unvio.model import *  # noqa: F403
    from unvio.model.editing import complex_part as complex_part
    from unvio.model.editing import renamed as renamed
    from unvio.model.editing import shaped_by as shaped_by
    from unvio.model.function import stack_functions as stack_functions
    from unvio.model.measurements import Orientation as Orientation
    from unvio.model.measurements import fields_from_functions as fields_from_functions
    from unvio.model.modal import attach_matrices as attach_matrices
    from unvio.model.quantities import register_quantity as register_quantity
    from unvio.plotting import plot as plot
else:
    __all__ = sorted(_HOME_OF)

    def __getattr__(name: str) -> Any:
        if name in ("aster", "records", "testing"):
            return import_module(f"unvio.{name}")
        if name not in _HOME_OF:
            raise AttributeError(f"module 'unvio' has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"unvio.{_HOME_OF[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "aster", "records", "testing"]
