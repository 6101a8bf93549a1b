"""Datasets 151 (title), 164 (units) and 775 (beam sections)."""

import re
import time
from typing import NamedTuple

import numpy as np

from unvio import __version__
from unvio._arrays import Reals
from unvio.errors import counted, warn
from unvio.formats.text import decode, one_line, padded
from unvio.formats.unv.dataset import Dataset, framed, is_set, text_line
from unvio.model import Units
from unvio.records.layout import Layout
from unvio.records.sink import Sink

FACTORS = Layout("1P3D25.17/1PD25.17", keep_letter=True)
DUMMY_SECTION = Layout("3I10/'BEAM1'/6(1PE13.6)/4(1PE13.6)/7(6(1PE13.6)/),6I10/4I10,1PE13.6")

_MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"


class Title(NamedTuple):
    title: str
    lines: list[str]


class Section(NamedTuple):
    number: int
    name: str
    properties: Reals


def read_title(dataset: Dataset) -> Title:
    lines = [decode(line).strip() for line in dataset._lines().all]
    own = lines[1:] if lines and "RESULTAT DU" in lines[0] else lines[:2]
    return Title("\n".join(filter(is_set, own)), lines)


def read_units(dataset: Dataset) -> Units:
    lines = dataset._lines()
    first = re.fullmatch(r"\s*(-?\d{1,10})(.*?)(?:\s+([12]))?", lines.text())
    if not first:
        raise lines.error("expected the code of the units")
    factors = lines.wrapped_reals(3, "unit factors")
    factors += lines.reals(1, 1, "temperature offset") if lines.more() else []
    return Units(int(first[1]), first[2].strip(), int(first[3] or 2), *factors)


def read_sections(dataset: Dataset) -> list[Section]:
    """The lines of reals number seven in real files, and nine in the specification."""
    lines, sections = dataset._lines(), []
    while lines.more():
        number, name, properties = lines.ints(1, None, "section")[0], lines.text(), []
        while lines.more() and re.search(rb"[.,]", lines.all[lines.at]):
            properties += lines.reals(1, None, "section properties")
        lines.ints(1, None, "section colours")
        lines.reals(1, None, "section display")
        sections.append(Section(number, name, np.array(properties)))
    return sections


def _title_lines(title: str, count: int) -> list[str]:
    lines = title.splitlines()
    if len(lines) > count:
        warn(
            f"{counted(len(lines) - count, 'line')} of the title left out: dataset 151 holds "
            f"{count}"
        )
    return [text_line(line) for line in [*lines, *[""] * count][:count]]


def _today() -> str:
    now = time.localtime()
    return f"{now.tm_mday:02}-{_MONTHS.split()[now.tm_mon - 1]}-{now.tm_year % 100:02}"


def write_title(sink: Sink, title: str) -> None:
    name, description = (line or "NONE" for line in _title_lines(title, 2))
    program, date = f"unvio {__version__}", f"{_today():10}00:00:00"
    with framed(sink, 151):
        sink.lines(name, description, program, f"{date:20}{0:10}{0:10}{0:10}", date, program, date)


def write_aster_title(sink: Sink, title: str) -> None:
    lines = _title_lines(title, 5)
    lines = [f" UNVIO V{__version__} RESULTAT DU {_today()}", *lines[:2], "", *lines[2:]]
    with framed(sink, 151, "TITRE"):
        sink.lines(*(padded(line, 80) for line in lines))


def write_units(sink: Sink, units: Units) -> None:
    with framed(sink, 164):
        sink.lines(f"{units.code:10}{padded(one_line(units.name), 20)}{units.temperature_mode:10}")
        sink.records(FACTORS, *units[3:])


def write_dummy_section(sink: Sink) -> None:
    """Versions 4 and 5 need a section for their beams to name."""
    with framed(sink, 775, "PROPRIETES BIDON SECTION POUTRES"):
        sink.records(DUMMY_SECTION, 1, 0, 0, *[0.0] * 52, 11, 7, 8, 14, 1, 10, 0, 45, 1, 11, 1.0)
