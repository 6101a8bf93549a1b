"""The catalogue of physical quantities, and which components form vectors and tensors."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from unvio.errors import UsageError

AXES = ("X", "Y", "Z")
TENSOR_AXES = ("XX", "YY", "ZZ", "XY", "XZ", "YZ")


def spelt(prefix: str, suffixes: Iterable[str]) -> tuple[str, ...]:
    return tuple(prefix + suffix for suffix in suffixes)


MOTION = spelt("D", AXES) + spelt("DR", AXES)

# By name without the _R or _C that tells real from complex. VARI (V1, V2, ...) has no end.
CATALOGUE: dict[str, tuple[str, ...]] = {
    "DEPL": (*MOTION, "GRX", "DDZDN", "PRES", "PHI"),
    "TEMP": ("TEMP", "TEMP_INF", "TEMP_SUP", "TEMP_MIL"),
    "FLUX": spelt("FLU", AXES),
    "SIEF": (*spelt("SI", TENSOR_AXES), "N", "VY", "VZ", "MT", "MFY", "MFZ"),
    "EPSI": spelt("EP", TENSOR_AXES),
    "PRES": ("PRES",),
    "FORC": spelt("F", AXES) + spelt("M", AXES),
    "VARI": (),
    "NEUT": (),
}

# Fields whose first four letters are not their quantity.
_QUANTITY_OF = {
    **dict.fromkeys(["VITE", "ACCE", "REAC"], "DEPL"),
    **dict.fromkeys(["SIGM", "EFGE"], "SIEF"),
    **dict.fromkeys(["EPSA", "EPSP", "EPME"], "EPSI"),
    **dict.fromkeys(["FVOL", "FSUR"], "FORC"),
}


def register_quantity(name: str, components: Iterable[str]) -> None:
    """Add a quantity ("DEPL_R" or "DEPL") to the catalogue, or components to one that is in it."""
    if isinstance(components, str):
        raise UsageError("components must be a sequence of names")
    key = family(name)
    CATALOGUE[key] = tuple(dict.fromkeys([*CATALOGUE.get(key, ()), *components]))
    symbolic_name.cache_clear()
    quantity_of.cache_clear()


def family(quantity: str) -> str:
    return quantity[:-2] if quantity[-2:] in ("_R", "_C", "_I") else quantity


@lru_cache(maxsize=1024)
def symbolic_name(name: str) -> str:
    """DEPL for Code_Aster's EVOL1___DEPL, and SIEF_ELNO for its older SIEF_ELNO_ELGA."""
    for text in name, name[8:]:
        if text[:4] in CATALOGUE or text[:4] in _QUANTITY_OF:
            padded = text is name and re.fullmatch(r".{4,7}?_*", name[:8]) and name[6:8] == "__"
            if not padded and text[4:5] in ("", "_"):
                return re.sub(r"(?<=_ELNO)_(ELGA|DEPL)$", "", text.rstrip("_"))
    return name


@lru_cache(maxsize=1024)
def quantity_of(name: str, components: tuple[str, ...], kind: str) -> str:
    """The quantity that a field's components or name point to. `kind` is a dtype's."""
    symbol = symbolic_name(name)[:4]
    named = _QUANTITY_OF.get(symbol, symbol)
    fitting = [key for key, known in CATALOGUE.items() if known and set(components) <= set(known)]
    if fitting and named not in fitting:
        named = min(fitting, key=lambda key: len(CATALOGUE[key]))
    elif named not in CATALOGUE:
        named = "NEUT"
    return f"{named}_{'C' if kind == 'c' else 'I' if kind == 'i' else 'R'}"


class Bundle(NamedTuple):
    """A vector or a symmetric tensor: its columns by AXES or TENSOR_AXES, -1 where it has none."""

    prefix: str
    columns: tuple[int, ...]

    @property
    def components(self) -> tuple[str, ...]:
        return spelt(self.prefix, AXES if len(self.columns) == 3 else TENSOR_AXES)


@lru_cache(maxsize=256)
def find_bundles(components: tuple[str, ...]) -> tuple[Bundle, ...]:
    """One component makes a bundle of a known prefix; others need their first two."""
    free = {name.upper(): column for column, name in enumerate(components)}
    bundles = []
    for axes, known in (TENSOR_AXES, ("SI", "EP")), (AXES, ("D", "DR", "FLU", "F")):
        for name in list(free):
            prefix = name[: -len(axes[0])]
            if name not in free or not name.endswith(axes):
                continue
            if prefix in known or all(part in free for part in spelt(prefix, axes[:2])):
                bundles.append(Bundle(prefix, tuple(free.pop(p, -1) for p in spelt(prefix, axes))))
    return tuple(sorted(bundles, key=lambda b: (b.prefix != "D", max(b.columns))))
