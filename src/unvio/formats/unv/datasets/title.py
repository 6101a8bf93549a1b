"""The title: dataset 151.

Seven lines: the model's name; its description; the program that made it; when, and the version;
when it was last saved; the program that wrote the file; when. Code_Aster has a line of its own
first, and its title after that.
"""

import time
from typing import NamedTuple

from unvio import __version__
from unvio.files.text import decode, padded
from unvio.formats.unv.datasets.dataset import LINE_SIZE, Dataset, framed, is_set, text_line
from unvio.records.sink import Sink

NUMBER = 151
MODEL_HEADER = 2400  # a model's name and status, which change no value

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


class Title(NamedTuple):
    title: str
    lines: list[str]


def _title_of(lines: list[str]) -> str:
    by_code_aster = bool(lines) and "RESULTAT DU" in lines[0]
    if by_code_aster and any(map(is_set, lines[4:])):  # each of its lines has its place
        return "\n".join(lines[1:]).rstrip()
    return "\n".join(filter(is_set, lines[1:] if by_code_aster else lines[:2]))


def read(dataset: Dataset) -> Title:
    lines = [decode(line).strip() for line in dataset.lines().all]
    return Title(_title_of(lines), lines)


def _title_lines(title: str, count: int) -> list[str]:
    lines = [text_line(line) for line in title.splitlines()[:count]]
    return lines + [""] * (count - len(lines))


def _today() -> str:
    now = time.localtime()
    return f"{now.tm_mday:02}-{_MONTHS[now.tm_mon - 1]}-{now.tm_year % 100:02}"


def _write(sink: Sink, lines: list[str], comment: str = "") -> str:
    with framed(sink, NUMBER, comment):
        sink.lines(*lines)
    return _title_of([line.strip() for line in lines])


def write(sink: Sink, title: str) -> str:
    """Returns the title as it will be read."""
    name, description = (line or "NONE" for line in _title_lines(title, 2))
    program, date = f"unvio {__version__}", f"{_today():10}00:00:00"
    created = f"{date:20}{0:10}{0:10}{0:10}"
    return _write(sink, [name, description, program, created, date, program, date])


def write_as_code_aster(sink: Sink, title: str) -> str:
    """Returns the title as it will be read."""
    first, second, _, *rest = _title_lines(title, 6)  # a blank line stands for the third
    lines = [f" UNVIO V{__version__} RESULTAT DU {_today()}", first, second, "", *rest]
    return _write(sink, [padded(line, LINE_SIZE) for line in lines], "TITRE")
