"""unvio convert."""

import sys
from collections import Counter
from contextlib import ExitStack
from typing import Any

import click

from unvio.cli import common
from unvio.errors import UsageError, printable


@click.command("convert")
@click.argument("files", nargs=-1, required=True, type=common.PATH, metavar="IN OUT | IN...")
@common.selecting
@common.reading
@click.option("--format", metavar="NAME", help="The output's format, if not that of its extension.")
@click.option(
    "--unv-version", type=click.Choice(["modern", "test", "5", "4"]), help="The datasets to write."
)
@click.option(
    "--unv-groups", type=int, metavar="2452", help="The dataset of groups; Gmsh needs 2452."
)
@click.option(
    "--precision",
    type=click.Choice(["single", "double"]),
    help="UNV: six digits only, or wide fields that not all programs read.",
)
@click.option("--no-notes", is_flag=True, help="UNV: leave out what only unvio reads.")
@click.option("--vtk-version", metavar="9.6", help="The VTK that will read it, for prisms.")
@click.option("--to", metavar="EXT", help="Batch: the outputs' extension.")
@click.option("--out-dir", type=common.PATH, metavar="DIR", help="Batch: the outputs' folder.")
@click.option("--jobs", type=click.IntRange(1), help="Batch: processes to use.")
@click.option("--scheduler", metavar="ADDRESS", help="Batch: run on this Dask cluster.")
@click.option("--skip-existing", is_flag=True, help="Batch: leave outputs that exist, to resume.")
def command(
    files: tuple[str, ...],
    format: str | None,
    unv_version: str | None,
    unv_groups: int | None,
    precision: str | None,
    no_notes: bool,
    vtk_version: str | None,
    **given: Any,
) -> None:
    """Convert files: .unv .uff .med .mail .vtkhdf .vtu .pvd .inp .msh .resu .csv, and meshio's.

    The input's format is found from its content; - stands for standard input or output.

    \b
    Examples:
      unvio convert results.unv results.pvd
      unvio convert results.unv last.vtu --mesh model.mail --field DEPL --time 1.5
      unvio convert runs/*.unv --to med --out-dir converted --jobs 4
    """
    strict = given["strict"]
    options: dict[str, Any] = {"format": format, "select": common.take_selection(given)}
    reading = common.take_reading(given)
    if unv_version:
        options["version"] = unv_version
    if unv_groups:
        options["group_dataset"] = unv_groups
    if precision:
        options["precision"] = precision
    if no_notes:
        options["notes"] = False
    if vtk_version:
        options["vtk_version"] = vtk_version
    if "mesh_name" in reading:
        options["read_options"] = {"mesh_name": reading.pop("mesh_name")}
    if any(given.values()):
        _batch(files, options | reading | {"strict": strict}, **given)
        return
    if len(files) != 2:
        raise click.UsageError("give IN and OUT or, for a batch, --to EXT and --out-dir DIR")
    from unvio.conversion import convert

    with common.progress_bar("Converting") as progress:
        target = sys.stdout.buffer if files[1] == "-" else files[1]
        convert(common.readable(files[0]), target, progress=progress, **options, **reading)


def _cluster(address: str, stack: ExitStack) -> Any:
    from unvio.extras import require

    distributed = require("distributed", "dask")
    try:
        return stack.enter_context(distributed.Client(address)).get_executor(pure=False)
    except (OSError, ValueError) as error:
        raise UsageError(f"no Dask scheduler answers at {address}: {error}") from None


def _batch(
    files: tuple[str, ...],
    options: dict[str, Any],
    to: str | None,
    out_dir: str | None,
    jobs: int | None,
    scheduler: str | None,
    skip_existing: bool,
) -> None:
    if not to or not out_dir or (jobs and scheduler):
        raise click.UsageError(
            "a batch takes --to EXT and --out-dir DIR, and --jobs or --scheduler"
        )
    from unvio.batch import convert_many

    with ExitStack() as stack:
        outcomes = convert_many(
            files, to, out_dir, jobs=jobs, skip_existing=skip_existing,
            executor=_cluster(scheduler, stack) if scheduler else None,
            progress=stack.enter_context(common.progress_bar("Converting")), **options,
        )  # fmt: skip
    for outcome in outcomes:
        name = printable(str(outcome.source))
        messages = [("warning", text) for text in outcome.warnings]
        if outcome.error:
            messages.append(("error", outcome.error))
        for kind, text in messages:
            common.say(kind, text if name in text else f"{name}: {text}")
    counts = Counter(outcome.status for outcome in outcomes)
    click.echo(", ".join(f"{counts[s]} {s}" for s in ("converted", "skipped", "failed")), err=True)
    if counts["failed"]:
        sys.exit(common.BAD_INPUT)
