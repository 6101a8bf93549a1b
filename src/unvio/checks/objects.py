"""The arrays of a named mesh, field or result, by the names that TEST_RESU's OBJET takes."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from unvio._arrays import Array, joined
from unvio.errors import SelectionError, unknown
from unvio.model import Field, Mesh, Result
from unvio.model.names import Named, live_objects


def _objects(item: Named) -> dict[str, Callable[[], Any]]:
    if isinstance(item, Mesh):
        groups = {"GROUPENO": item.node_groups, "GROUPEMA": item.cell_groups}
        return {
            "COORDO.VALE": lambda: item.points,
            "CONNEX": lambda: item.node_labels[item._links()[0]],
            "NUMNOE": lambda: item.node_labels,
            "NUMMAI": lambda: item.cell_labels,
            **{name: partial(joined, list(own.values())) for name, own in groups.items()},
        }
    if isinstance(item, Field):
        values = dict.fromkeys(("VALE", "CELV"), lambda: item.values[item._mask()])
        cells = {"CHME.LIGREL.LIEL": lambda: item.labels} if item.kind == "cell" else {}
        return {**values, "NUME": lambda: item.labels, **cells}
    assert isinstance(item, Result)
    known = [step._all_parameters() for step in item.steps]
    tables = {
        "ORDR" if name == "NUME_ORDRE" else name: [own[name] for own in known if name in own]
        for name in {name: None for own in known for name in own}
    }
    return {name: partial(np.array, table) for name, table in tables.items()}


def find_object(name: str, first: Mapping[str, Named] | None = None) -> Array:
    """`first` holds owners that come before the live ones."""
    text, owners = name.replace(" ", ""), live_objects() | dict(first or {})
    owner = max((o for o in owners if text.startswith(o + ".")), key=len, default=None)
    if owner is None:
        raise SelectionError(unknown("mesh, field or result named", text.partition(".")[0], owners))
    objects, wanted = _objects(owners[owner]), text[len(owner) + 1 :]
    if wanted not in objects:
        raise SelectionError(f"{owner} has " + unknown("object", wanted, objects))
    return np.asarray(objects[wanted]())
