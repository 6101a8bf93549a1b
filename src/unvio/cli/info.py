"""unvio info."""

from collections.abc import Iterator
from typing import Any

import click

from unvio.cli import common
from unvio.errors import counted, listed, printable

_SHOWN = 20


@click.command("info")
@click.argument("file", type=common.PATH)
@click.option("--json", "as_json", is_flag=True, help="Everything, as JSON.")
@common.reading
def command(file: str, as_json: bool, **given: Any) -> None:
    """Say what a file holds, without parsing its values.

    \b
    Example:
      unvio info results.unv --json
    """
    from unvio.summary import summarise

    most = None if as_json else _SHOWN
    summary = summarise(common.readable(file), most, **common.take_reading(given))
    if as_json:
        import json

        common.show(json.dumps(summary, indent=2, default=str))
    else:
        common.show("\n".join(map(printable, _lines(summary))))


def _counts(counts: dict[Any, int]) -> str:
    return listed((f"{name} ({count})" for name, count in counts.items()), _SHOWN)


def _is_plain(value: Any) -> bool:
    return value is not None and not isinstance(value, list | dict)


def _mesh_lines(title: str, mesh: dict[str, Any]) -> Iterator[str]:
    yield f"{title}: {counted(mesh['nodes'], 'node')}, {counted(mesh['cells'], 'cell')}"
    if mesh["name"]:
        yield f"  name: {mesh['name']}"
    if mesh["coordinate_units"]:
        yield f"  coordinate units: {' '.join(mesh['coordinate_units'])}"
    for key in "types", "node_groups", "cell_groups":
        if mesh[key]:
            yield f"  {key.replace('_', ' ')}: {_counts(mesh[key])}"


def _lines(summary: dict[str, Any]) -> Iterator[str]:
    yield f"{summary['file']}: {summary['format']}, {summary['size']} bytes"
    for key in "title", "type", "units", "time_unit":
        if summary[key]:
            yield f"{key.replace('_', ' ')}: {' '.join(summary[key].splitlines())}"
    for key in "datasets", "unknown_datasets":
        if summary[key]:
            yield f"{key.replace('_', ' ')}: {_counts(summary[key])}"
    if summary["mesh"]:
        yield from _mesh_lines("mesh", summary["mesh"])
    for mesh in summary["meshes"]:
        if mesh != summary["mesh"]:
            yield from _mesh_lines("other mesh", mesh)
    for name, field in summary["fields"].items():
        units = field["units"]
        components = (
            f"{own} [{units[own]}]" if own in units else own for own in field["components"]
        )
        steps = counted(field["steps"], "step")
        yield f"field {name} ({field['location']}, {steps}): {' '.join(components)}"
    for key in "step", "function":
        if count := summary[f"{key}_count"]:
            yield f"{counted(count, key)}:"
        for item in summary[f"{key}s"]:
            yield "  " + ", ".join(f"{name} {item[name]}" for name in item if _is_plain(item[name]))
        if count > _SHOWN:
            yield f"  and {count - _SHOWN} more; --json lists all"
