"""The cross-sections of beams: dataset 775.

A section is its number, shape and count of points; its name; lines of reals, seven in real files
and nine in the specification; six colours; and four integers and a scale for its display.
"""

from typing import NamedTuple

import numpy as np

from unvio.arrays import Reals
from unvio.errors import FormatError
from unvio.formats.unv.datasets.dataset import Dataset, framed
from unvio.records.layout import Layout
from unvio.records.sink import Sink

NUMBER = 775
DUMMY = Layout("3I10/'BEAM1'/6(1PE13.6)/4(1PE13.6)/7(6(1PE13.6)/),6I10/4I10,1PE13.6")


class Section(NamedTuple):
    number: int
    name: str
    properties: Reals


def read(dataset: Dataset) -> list[Section]:
    lines, sections = dataset.lines(), []
    while lines.more():
        number, *_ = lines.ints(1, None, "section")
        name = lines.text()
        properties = []
        while lines.more() and lines.reals_follow():
            properties += lines.reals(1, None, "section properties")
        lines.ints(1, None, "section colours")
        lines.reals(1, None, "section display")
        sections.append(Section(number, name, np.array(properties)))
    return sections


def is_dummy(dataset: Dataset) -> bool:
    """Whether it has only sections without properties, as IMPR_RESU writes."""
    try:
        return not any(section.properties.any() for section in read(dataset))
    except FormatError:
        return False


def write_dummy(sink: Sink) -> None:
    """Versions 4 and 5 need a section for their beams to name. The numbers are IMPR_RESU's."""
    number, shape, points = 1, 0, 0
    properties = [0.0] * 52
    colours = 11, 7, 8, 14, 1, 10
    display = 0, 45, 1, 11, 1.0
    with framed(sink, NUMBER, "PROPRIETES BIDON SECTION POUTRES"):
        sink.records(DUMMY, number, shape, points, *properties, *colours, *display)
