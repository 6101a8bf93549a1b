"""What the subcommands share: options, messages and the progress bar."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import click

from unvio.errors import collected_warnings

FAILED, BAD_INPUT = 1, 2
PATH = click.Path(allow_dash=True, readable=False)
_F = TypeVar("_F", bound=Callable[..., Any])


def options(*decorators: Callable[[_F], _F]) -> Callable[[_F], _F]:
    def decorate(function: _F) -> _F:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def _strict(context: click.Context, _: Any, strict: bool) -> bool:
    if strict:
        context.with_resource(collected_warnings(print, strict=True))
    return strict


threads = click.option(
    "--threads", type=click.IntRange(1), help="Threads to use; by default, all CPUs."
)
strict = click.option("--strict", is_flag=True, callback=_strict, help="Turn warnings into errors.")
mesh = click.option(
    "--mesh", type=PATH, metavar="FILE", help="The mesh of a file that holds only results."
)
reading = options(
    mesh,
    click.option("--mesh-name", metavar="NAME", help="One of a MED file's meshes."),
    click.option("--salvage", is_flag=True, help="Keep what is complete in a broken file."),
    strict,
    threads,
)
selecting = options(
    click.option(
        "--field", "fields", multiple=True, metavar="NAME", help="Only this field; may be repeated."
    ),
    click.option(
        "--component", "components", multiple=True, metavar="NAME", help="Only this component."
    ),
    click.option("--order", type=int, multiple=True, help="Only the step of this order number."),
    click.option("--time", type=float, multiple=True, help="Only the step at this time."),
    click.option("--frequency", type=float, multiple=True, help="Only the step at this frequency."),
    click.option("--mode", type=int, multiple=True, help="Only the mode of this number."),
)


deriving = options(
    click.option(
        "--derive",
        multiple=True,
        metavar="NAME",
        help="Add this field, such as SIEQ_NOEU (von Mises and principal stresses) or SIGM_NOEU.",
    ),
    click.option("--derive-from", metavar="NAME", help="Its source, if there are several."),
)
picking = options(
    click.option(
        "--direction", multiple=True, help="Only functions in this direction, such as Z or -RX."
    ),
    click.option("--type", multiple=True, help="Only functions of this type, such as FRF or 4."),
    click.option("--reference-node", multiple=True, help="Only functions of this reference."),
    click.option("--reference-direction", multiple=True, help="Only those in this direction."),
)
matching = click.option(
    "--match",
    type=click.Choice(["label", "position"]),
    default="label",
    show_default=True,
    help="How the nodes of the two are paired.",
)


def _take(given: dict[str, Any], *names: str) -> dict[str, Any]:
    """Removes these options, and returns those of them that the user gave."""
    taken = {name: given.pop(name) for name in names}
    return {name: value for name, value in taken.items() if value}


def take_selection(given: dict[str, Any]) -> dict[str, Any]:
    """Removes the options of `selecting`, and returns them as keywords of `Result.select`."""
    steps = ("order", "time", "frequency", "mode")
    chosen = _take(given, "fields", "components", *steps)
    flags = [f"--{name}" for name in steps if name in chosen]
    if len(flags) > 1:
        raise click.UsageError(f"{' and '.join(flags)} exclude each other")
    return chosen


def take_deriving(given: dict[str, Any]) -> dict[str, Any]:
    """Removes the options of `deriving`, and returns those that the user gave."""
    taken = _take(given, "derive", "derive_from")
    if "derive" not in taken and taken:
        raise click.UsageError("--derive-from goes with --derive")
    return taken


def take_picking(given: dict[str, Any]) -> dict[str, Any]:
    """Removes the options of `picking`, and returns them as keywords of `find_functions`."""
    taken = _take(given, "direction", "type", "reference_node", "reference_direction")
    return {name: [number_or_name(text) for text in texts] for name, texts in taken.items()}


def take_reading(given: dict[str, Any]) -> dict[str, Any]:
    """Removes the options of `reading`, and returns them as keywords of `unvio.read`."""
    del given["strict"]
    return _take(given, "mesh", "mesh_name", "salvage", "threads")


def number_or_name(text: str) -> int | str:
    """A label or a code if the text is one, and else the name that it is."""
    is_number = text.removeprefix("-").isdecimal() and len(text) < 19
    return int(text) if is_number else text


def readable(path: str) -> Any:
    return sys.stdin.buffer if path == "-" else path


def say(kind: str, message: str) -> None:
    """An "error" or a "warning", on standard error."""
    if not os.environ.get("NO_COLOR"):
        kind = click.style(kind, fg="red" if kind == "error" else "yellow")
    click.echo(f"{kind}: {message}", file=sys.stderr)


def silence_output() -> None:
    """After the reader of a pipe has gone, so that no later flush complains."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def show(text: str) -> None:
    """A closed pipe must not hide the exit status that is yet to come."""
    try:
        click.echo(text)
    except BrokenPipeError:
        silence_output()


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = title, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
