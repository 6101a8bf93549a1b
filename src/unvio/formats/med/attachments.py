"""What a field remembers of a MED file, for a copy to another."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from unvio.arrays import Reals
from unvio.model import Attachment


class GaussRule(NamedTuple):
    """A localisation: the reference cell's nodes, and the points and their weights in it."""

    dimension: int
    nodes: Reals
    points: Reals
    weights: Reals


@dataclass(frozen=True)
class GaussRules(Attachment):
    """By the type of cell and the count of points."""

    rules: Mapping[tuple[str, int], GaussRule]
