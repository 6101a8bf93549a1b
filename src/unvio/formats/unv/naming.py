"""The names of a dataset's field and components: from Code_Aster's text, or else its codes."""

import re
from functools import lru_cache
from typing import NamedTuple

from unvio.formats.phrases import PHRASES
from unvio.formats.text import clip
from unvio.formats.unv.codes import Characteristic, Contents, DataType
from unvio.formats.unv.dataset import is_set
from unvio.formats.unv.split import MOTION_TYPES, TENSOR_ORDER, TYPED
from unvio.formats.unv.values import Header
from unvio.model.field import numbered
from unvio.model.quantities import AXES, spelt

COMPONENTS_ROOM = 62  # bytes that a text line has for the names of components

_SYMBOLIC = re.compile(r"NOM SYMBOLIQUE +([^ -].*?)(?: +- .*)?$")
_COMPONENTS = re.compile(r"\s*CHAMP .* - (.*?)\s*(?:\(EL\w*\)?)?$")
# I-DEAS and NX wrap a result's name: "B.C. 1,TIME = 0.8, STRESS_3", "LOADCASE_NAME_KEY Thickness".
_WRAPPED = re.compile(r"B\.C\..*, *(.+?)(?:_\d+)?$|\w+_NAME_KEY +(.+)")

_NAMES = {data_type: name for name, data_type in MOTION_TYPES.items()} | {
    DataType.TEMPERATURE: "TEMP",
    DataType.PRESSURE: "PRES",
    DataType.STRESS: "SIEF_{}",
    DataType.STRAIN: "EPSI_{}",
    DataType.HEAT_FLUX: "FLUX_{}",
    DataType.REACTION: "REAC_NODA",
}
_VECTORS = (Characteristic.TRANSLATION, Characteristic.TRANSLATION_AND_ROTATION)


class Identity(NamedTuple):
    name: str
    own_name: str  # what dataset 2414 calls it, for when two would take one name
    components: tuple[str, ...]  # fewer than the dataset's values if the others are padding
    joins: bool  # it is a piece of a field that IRGAGS split


def identify(header: Header) -> Identity:
    return _identify(header.location, header.name, header.text[:4], header.contents)


def _typed_components(contents: Contents) -> tuple[str, ...] | None:
    """The components that the codes alone imply."""
    data_type, size = contents.data_type, contents.size
    if data_type in (*MOTION_TYPES.values(), DataType.REACTION):
        data_type = DataType.DISPLACEMENT
    for piece in TYPED:
        if piece.data_type != data_type:
            continue
        if (
            piece.characteristic in _VECTORS
            and contents.characteristic in _VECTORS
            and size in (3, 6)
        ):
            return piece.components[:size]
        if size == piece.size and (size == 1 or piece.characteristic == contents.characteristic):
            return piece.components
    return None


def _plain_components(contents: Contents) -> tuple[str, ...]:
    shape = contents.characteristic, contents.size
    if shape == (Characteristic.TRANSLATION, 3):
        return AXES
    if shape == (Characteristic.TRANSLATION_AND_ROTATION, 6):
        return AXES + spelt("R", AXES)
    return (
        TENSOR_ORDER
        if shape == (Characteristic.SYMMETRIC_TENSOR, 6)
        else numbered("X", contents.size)
    )


@lru_cache(maxsize=1024)
def _identify(location: str, title: str, text: tuple[str, ...], contents: Contents) -> Identity:
    wrapped = _WRAPPED.match(title)
    own = (wrapped[1] or wrapped[2]) if wrapped else title if is_set(title) else ""
    symbolic = next((m[1] for line in reversed(text) if (m := _SYMBOLIC.search(line))), "")
    typed, spelt_out = _typed_components(contents), _COMPONENTS.match(text[1])
    names = (
        tuple(re.sub(r"^VARI_(\d+)$", r"V\1", c) for c in spelt_out[1].split()) if spelt_out else ()
    )
    names = names[: contents.size] if len(set(names)) == len(names) else ()
    # A list that is short of a typed dataset's components was cut, or names only those that exist.
    cut = typed and len(names) < len(typed) and set(names[:-1]) <= set(typed)
    components = (typed if cut else names) or typed or _plain_components(contents)
    if symbolic:
        name = title if title.startswith(symbolic) else symbolic
        return Identity(name, name, components, bool(names))
    if typed and not (own and contents.data_type == DataType.PRESSURE):
        name = _NAMES[DataType(contents.data_type)].format(location)
    else:
        name = (
            own
            or f"{'UNKNOWN' if not contents.data_type else f'TYPE{contents.data_type}'}_{location}"
        )
    return Identity(name, own or name, components, False)


def name_lines(location: str, name: str, components: tuple[str, ...]) -> tuple[str, str]:
    """Text lines 2 and 4, as Code_Aster writes them: the components push the name out of line 2."""
    named = f"{PHRASES[location]} DE NOM SYMBOLIQUE  {name}"
    listed = " - " + " ".join(components) + ("" if location == "NOEU" else f"  ({location})")
    return clip(named, 80 - len(listed.encode())) + listed, clip(named, 80)
