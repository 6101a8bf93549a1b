"""What a file holds, as plain data. No value of a field or a function is parsed."""

import math
from collections import Counter
from typing import Any

from unvio.formats import detect, read
from unvio.formats.inputs import Readable, open_source
from unvio.model import Function, Mesh, Step
from unvio.model.step import ACCESS


def _mesh(mesh: Mesh) -> dict[str, Any]:
    types = Counter[str]()
    for block in mesh.cells:
        types[block.type] += len(block)
    groups = {
        f"{k}_groups": {n: len(g) for n, g in mesh.groups(k).items()} for k in ("node", "cell")
    }
    return {
        "name": mesh.name,
        "nodes": len(mesh.points),
        "cells": types.total(),
        "types": dict(types),
        **groups,
    }


def _finite(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _step(step: Step) -> dict[str, Any]:
    access = {name: _finite(getattr(step, name)) for name in ACCESS.values()}
    parameters = {name: _finite(value) for name, value in step.parameters.items()}
    return access | {"parameters": parameters, "fields": list(step.fields)}


def _function(function: Function) -> dict[str, Any]:
    places = {side: function._where(side) for side in ("response", "reference")}
    return {
        "name": function.name,
        "type": function.type,
        **places,
        "points": function._declared_size(),
    }


def summarise(
    file: Readable,
    most: int | None = None,
    threads: int | None = None,
    salvage: bool = False,
    **options: Any,
) -> dict[str, Any]:
    """`most` limits the steps and the functions that are listed."""
    source = open_source(file, threads, salvage)
    result = read(source, format=(format := detect(source)), salvage=salvage, **options)
    fields: dict[str, dict[str, Any]] = {}
    for step in result.steps:
        for name, entry in step.fields._entries.items():
            own = {"location": entry.location, "components": list(entry.components), "steps": 0}
            fields.setdefault(name, own)["steps"] += 1
    return {
        "file": source.name,
        "format": format,
        "size": source.size,
        "title": result.title,
        "type": result.type,
        "units": result.units.name if result.units else None,
        "datasets": result._datasets,
        "unknown_datasets": dict(Counter(c.number for c in result._carried if c.number != 775)),
        "mesh": _mesh(result.mesh) if result.mesh else None,
        "fields": fields,
        "step_count": len(result.steps),
        "steps": [_step(step) for step in result.steps[:most]],
        "function_count": len(result.functions),
        "functions": [_function(function) for function in result.functions[:most]],
    }
