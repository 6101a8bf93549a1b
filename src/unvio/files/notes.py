"""As JSON, what MED and VTK have no place for: a step's parameters, units and trace lines."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from unvio.errors import counted, listed, warn
from unvio.model import Mesh, Result, Step, TraceLine, Units
from unvio.model.step import ACCESS

HELD_IN_NOTES = ("trace line", "system of units")


def _plain(value: Any) -> Any:
    value = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
    return {"real": value.real, "imag": value.imag} if isinstance(value, complex) else value


def _typed(value: Any) -> Any:
    if isinstance(value, dict) and set(value) == {"real", "imag"}:
        return complex(**value)
    return tuple(value) if isinstance(value, list) else value


def step_notes(step: Step) -> dict[str, Any]:
    kept = {}
    for name, value in step.parameters.items():
        try:
            kept[name] = json.loads(json.dumps(_plain(value)))
        except TypeError:
            continue
    if lost := [name for name in step.parameters if name not in kept]:
        warn(f"{counted(len(lost), 'parameter')} left out, not numbers or text: {listed(lost)}")
    return {name: _plain(getattr(step, name)) for name in ACCESS.values()} | {"parameters": kept}


def noted_step(notes: Mapping[str, Any]) -> Step:
    parameters = {name: _typed(value) for name, value in notes["parameters"].items()}
    return Step(**{name: notes[name] for name in ACCESS.values()}, parameters=parameters)


def mesh_notes(result: Result, mesh: Mesh) -> dict[str, Any]:
    traces = [
        [int(t.number), t.name, int(t.color), np.asarray(t.nodes).tolist()]
        for t in mesh.trace_lines
    ]
    notes = {"type": result.type, "title": result.title, "units": result.units, "traces": traces}
    return notes | {"name": mesh.name, "dimension": mesh.dimension}


def apply_mesh_notes(mesh: Mesh, notes: Mapping[str, Any]) -> None:
    mesh.name, mesh.title = mesh.name or str(notes.get("name", "")), str(notes.get("title", ""))
    mesh.dimension = int(notes.get("dimension", mesh.dimension))
    mesh.units = Units(*notes["units"]) if notes.get("units") else None
    for number, name, color, nodes in notes.get("traces", ()):
        mesh.trace_lines.append(
            TraceLine(number, np.array(nodes, np.int64), name=name, color=color)
        )
