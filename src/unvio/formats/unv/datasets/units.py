"""Units: dataset 164."""

import re

from unvio.errors import UsageError
from unvio.files.text import one_line, padded
from unvio.formats.unv.datasets.dataset import Dataset, framed
from unvio.model import Units
from unvio.records.layout import Layout
from unvio.records.sink import Sink

NUMBER = 164
NAME_SIZE = 20

# Record 1 is I10,20A1,I10. Older files have no temperature mode.
SYSTEM = re.compile(r"\s*(?P<code>-?\d{1,10})(?P<name>.*?)(?:\s+(?P<temperature_mode>[12]))?")
# Record 2: the factors of length, force and temperature; the temperature's offset.
FACTORS = Layout("1P3D25.17/1PD25.17", keep_letter=True)


def read(dataset: Dataset) -> Units:
    lines = dataset.lines()
    system = SYSTEM.fullmatch(lines.text())
    if not system:
        raise lines.error("expected the code of the units")
    length, force, temperature = lines.wrapped_reals(3, "unit factors")
    mode = int(system["temperature_mode"] or Units().temperature_mode)
    units = Units(int(system["code"]), system["name"].strip(), mode, length, force, temperature)
    if lines.more():
        (offset,) = lines.reals(1, 1, "temperature offset")
        units = units._replace(temperature_offset=offset)
    return units


def write(sink: Sink, units: Units) -> Units:
    """Returns the units as they will be read."""
    name = padded(one_line(units.name), NAME_SIZE)
    if name[0].isdigit():  # it would join the code
        name = padded(" " + name, NAME_SIZE)
    if units.temperature_mode not in (1, 2):
        raise UsageError(f"units.temperature_mode must be 1 or 2, not {units.temperature_mode}")
    with framed(sink, NUMBER):
        sink.lines(f"{units.code:10}{name}{units.temperature_mode:10}")
        sink.records(FACTORS, *units.factors, units.temperature_offset)
    return units._replace(name=name.strip())
