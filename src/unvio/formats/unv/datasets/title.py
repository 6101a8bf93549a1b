"""The title: dataset 151.

Seven lines: the model's name; its description; the program that made it; when, and the version;
when it was last saved; the program that wrote the file; when. Code_Aster has a line of its own
first, and its title after that.
"""

import time
from typing import NamedTuple

from unvio import __version__
from unvio.errors import counted, warn
from unvio.files.text import decode, padded
from unvio.formats.unv.datasets.dataset import LINE_SIZE, Dataset, framed, is_set, text_line
from unvio.records.sink import Sink

NUMBER = 151

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


class Title(NamedTuple):
    title: str
    lines: list[str]


def read(dataset: Dataset) -> Title:
    lines = [decode(line).strip() for line in dataset.lines().all]
    by_code_aster = bool(lines) and "RESULTAT DU" in lines[0]
    own = lines[1:] if by_code_aster else lines[:2]
    return Title("\n".join(filter(is_set, own)), lines)


def _title_lines(title: str, count: int) -> list[str]:
    lines = title.splitlines()
    if len(lines) > count:
        left = counted(len(lines) - count, "line")
        warn(f"{left} of the title left out: dataset 151 holds {count}")
    lines = [text_line(line) for line in lines[:count]]
    return lines + [""] * (count - len(lines))


def _today() -> str:
    now = time.localtime()
    return f"{now.tm_mday:02}-{_MONTHS[now.tm_mon - 1]}-{now.tm_year % 100:02}"


def write(sink: Sink, title: str) -> None:
    name, description = (line or "NONE" for line in _title_lines(title, 2))
    program, date = f"unvio {__version__}", f"{_today():10}00:00:00"
    with framed(sink, NUMBER):
        sink.lines(name, description, program, f"{date:20}{0:10}{0:10}{0:10}", date, program, date)


def write_as_code_aster(sink: Sink, title: str) -> None:
    first, second, *rest = _title_lines(title, 5)
    lines = [f" UNVIO V{__version__} RESULTAT DU {_today()}", first, second, "", *rest]
    with framed(sink, NUMBER, "TITRE"):
        sink.lines(*(padded(line, LINE_SIZE) for line in lines))
