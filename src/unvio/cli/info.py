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


def _lines(summary: dict[str, Any]) -> Iterator[str]:
    yield f"{summary['file']}: {summary['format']}, {summary['size']} bytes"
    for key in "title", "type", "units":
        if summary[key]:
            yield f"{key}: {' '.join(summary[key].splitlines())}"
    for key in "datasets", "unknown_datasets":
        if summary[key]:
            yield f"{key.replace('_', ' ')}: {_counts(summary[key])}"
    if mesh := summary["mesh"]:
        yield f"mesh: {counted(mesh['nodes'], 'node')}, {counted(mesh['cells'], 'cell')}"
        for key in "types", "node_groups", "cell_groups":
            if mesh[key]:
                yield f"  {key.replace('_', ' ')}: {_counts(mesh[key])}"
    for name, field in summary["fields"].items():
        steps, components = counted(field["steps"], "step"), " ".join(field["components"])
        yield f"field {name} ({field['location']}, {steps}): {components}"
    for key in "step", "function":
        if count := summary[f"{key}_count"]:
            yield f"{counted(count, key)}:"
        for item in summary[f"{key}s"]:
            yield "  " + ", ".join(f"{name} {item[name]}" for name in item if _is_plain(item[name]))
        if count > _SHOWN:
            yield f"  and {count - _SHOWN} more; --json lists all"
