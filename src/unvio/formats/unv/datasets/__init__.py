"""A module for each family of datasets: its layouts and named records, then read and write."""

from collections.abc import Callable
from typing import Any

from unvio.formats.unv.datasets import (
    cells,
    function_values,
    groups,
    nodes,
    qualifiers,
    results,
    sections,
    systems,
    title,
    traces,
    units,
    values,
)
from unvio.formats.unv.datasets.dataset import Dataset

# What `dataset.read()` calls, by the dataset's number.
READERS: dict[int, Callable[[Dataset], Any]] = {
    title.NUMBER: title.read,
    units.NUMBER: units.read,
    sections.NUMBER: sections.read,
    **dict.fromkeys(systems.NUMBERS, systems.read),
    **dict.fromkeys(nodes.NUMBERS, nodes.read),
    **dict.fromkeys(cells.NUMBERS, cells.read),
    **dict.fromkeys(groups.NUMBERS, groups.read),
    traces.ONE: traces.read_one,
    traces.SEVERAL: traces.read_several,
    qualifiers.NUMBER: qualifiers.read,
    **dict.fromkeys(results.NUMBERS, values.read),
    function_values.NUMBER: function_values.read,
}
