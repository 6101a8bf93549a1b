"""How a quantity's components are shared out among datasets (IRGAGS)."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from unvio.formats.unv.codes import Characteristic, DataType
from unvio.model.field import numbered
from unvio.model.quantities import AXES, CATALOGUE, MOTION, family, spelt, symbolic_name

TENSOR_ORDER = ("XX", "XY", "YY", "XZ", "YZ", "ZZ")
MOTION_TYPES = {
    "DEPL": DataType.DISPLACEMENT,
    "VITE": DataType.VELOCITY,
    "ACCE": DataType.ACCELERATION,
}


class Piece(NamedTuple):
    """One dataset. It holds `size` values: these components, and then zeros."""

    characteristic: int
    data_type: int
    components: tuple[str, ...]

    @property
    def size(self) -> int:
        return 1 if self.characteristic == Characteristic.SCALAR else 6


TYPED = (
    Piece(Characteristic.TRANSLATION_AND_ROTATION, DataType.DISPLACEMENT, MOTION),
    Piece(Characteristic.TRANSLATION_AND_ROTATION, DataType.HEAT_FLUX, spelt("FLU", AXES)),
    Piece(Characteristic.SCALAR, DataType.TEMPERATURE, ("TEMP",)),
    Piece(Characteristic.SYMMETRIC_TENSOR, DataType.STRESS, spelt("SI", TENSOR_ORDER)),
    Piece(Characteristic.SYMMETRIC_TENSOR, DataType.STRAIN, spelt("EP", TENSOR_ORDER)),
    Piece(Characteristic.SCALAR, DataType.PRESSURE, ("PRES",)),
)


def in_sixes(components: Sequence[str]) -> list[Piece]:
    six = Characteristic.TRANSLATION_AND_ROTATION
    return [
        Piece(six, DataType.UNKNOWN, tuple(components[i : i + 6]))
        for i in range(0, len(components), 6)
    ]


def split_into_datasets(
    quantity: str,
    components: Iterable[str] | None = None,
    name: str = "",
    catalogue: Mapping[str, Sequence[str]] = CATALOGUE,
) -> list[Piece]:
    """The datasets that hold these components of a quantity, or all that it has.

    A dataset exists if one of its components does. The field's `name` tells a velocity or an
    acceleration from a displacement. Components that the catalogue lacks come after its own.
    """
    known = catalogue.get(quantity) or catalogue.get(family(quantity), ())
    given = list(known if components is None else components)
    if internal := family(quantity) == "VARI":
        ranks = [int(c[1:]) for c in given if re.fullmatch(r"V\d{1,4}", c)]
        known = numbered("V", max(ranks, default=0))
    typed = {component for piece in TYPED for component in piece.components}
    rest = in_sixes([c for c in dict.fromkeys([*known, *given]) if c not in typed])
    if rest and len(rest[-1].components) == 1 and not internal:
        rest[-1] = rest[-1]._replace(characteristic=Characteristic.SCALAR)
    motion = TYPED[0]._replace(
        data_type=MOTION_TYPES.get(symbolic_name(name)[:4], DataType.DISPLACEMENT)
    )
    return [
        piece
        for piece in (motion, *TYPED[1:], *rest)
        if not set(given).isdisjoint(piece.components)
    ]
