"""The data model. It knows no file format."""

from unvio.model.field import Field
from unvio.model.frames import CoordinateSystem
from unvio.model.function import Axis, Function, FunctionType
from unvio.model.mesh import CellBlock, Mesh, TraceLine, Units
from unvio.model.modelling import Model
from unvio.model.result import Result
from unvio.model.step import Step

__all__ = [
    "Axis",
    "CellBlock",
    "CoordinateSystem",
    "Field",
    "Function",
    "FunctionType",
    "Mesh",
    "Model",
    "Result",
    "Step",
    "TraceLine",
    "Units",
]
