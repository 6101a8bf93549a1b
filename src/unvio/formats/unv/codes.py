"""The codes in the headers of result datasets."""

from enum import IntEnum
from typing import NamedTuple


class ModelType(IntEnum):
    STRUCTURAL = 1
    HEAT_TRANSFER = 2


class Analysis(IntEnum):
    UNKNOWN = 0
    STATIC = 1
    NORMAL_MODE = 2
    COMPLEX_MODE = 3
    TRANSIENT = 4
    FREQUENCY_RESPONSE = 5
    BUCKLING = 6
    SECOND_ORDER_COMPLEX_MODE = 7
    NONLINEAR_STATIC = 9
    CONSTRAINT_MODE = 10
    ATTACHMENT_MODE = 11
    EFFECTIVE_MASS_MODE = 12
    EFFECTIVE_MASS_MATRIX = 13
    SECOND_EFFECTIVE_MASS_MATRIX = 14


class Characteristic(IntEnum):
    UNKNOWN = 0
    SCALAR = 1
    TRANSLATION = 2
    TRANSLATION_AND_ROTATION = 3
    SYMMETRIC_TENSOR = 4
    GENERAL_TENSOR = 5
    SHELL_RESULTANTS = 6


# The values of one layer, for the characteristics whose values a shell's layers may repeat.
LAYER_SIZES: dict[int, int] = {
    Characteristic.SYMMETRIC_TENSOR: 6,
    Characteristic.GENERAL_TENSOR: 9,
    Characteristic.SHELL_RESULTANTS: 8,
}


class DataType(IntEnum):
    UNKNOWN = 0
    STRESS = 2
    STRAIN = 3
    TEMPERATURE = 5
    HEAT_FLUX = 6
    DISPLACEMENT = 8
    REACTION = 9
    VELOCITY = 11
    ACCELERATION = 12
    PRESSURE = 15


class NumberType(IntEnum):
    INTEGER = 1
    REAL = 2
    DOUBLE = 4
    COMPLEX = 5
    DOUBLE_COMPLEX = 6


COMPLEX_TYPES = (NumberType.COMPLEX, NumberType.DOUBLE_COMPLEX)
DOUBLE_TYPES = (NumberType.DOUBLE, NumberType.DOUBLE_COMPLEX)


def number_type(kind: str, double: bool) -> NumberType:
    """From a dtype's kind."""
    if kind == "c":
        return NumberType.DOUBLE_COMPLEX if double else NumberType.COMPLEX
    if kind == "i":
        return NumberType.INTEGER
    return NumberType.DOUBLE if double else NumberType.REAL


class Contents(NamedTuple):
    """Record 6 of datasets 55, 56 and 57; record 9 of 2414."""

    model: int
    analysis: int
    characteristic: int
    data_type: int
    number_type: int
    size: int  # values at a node or a point

    @property
    def layer_size(self) -> int:
        """The values of one layer, if the size counts those of several."""
        usual = LAYER_SIZES.get(self.characteristic, self.size)
        return usual if self.size % usual == 0 else self.size
