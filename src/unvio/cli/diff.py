"""unvio diff."""

import sys
from contextlib import suppress
from typing import Any

import click

from unvio.cli import common
from unvio.errors import FormatError, UsageError, collected_warnings


def _read(file: str, mesh: str | None = None, **reading: Any) -> Any:
    """The mesh serves only a file that has none, or it would hide how the files' own differ."""
    from unvio.files.inputs import open_source
    from unvio.formats import read

    source = open_source(common.readable(file), reading.get("threads"), "salvage" in reading)
    if mesh is not None:
        with collected_warnings(lambda _: None), suppress(FormatError):
            if read(source, **reading).mesh is not None:
                mesh = None
    return read(source, mesh, **reading)


@click.command("diff")
@click.argument("a", type=common.PATH)
@click.argument("b", type=common.PATH)
@click.option("--rtol", type=click.FloatRange(0), default=0.0, help="Relative tolerance (0).")
@click.option("--atol", type=click.FloatRange(0), default=0.0, help="Absolute tolerance (0).")
@common.reading
def command(a: str, b: str, rtol: float, atol: float, **given: Any) -> None:
    """Compare two files of any formats, by label and by step. The exit status is 1 if they differ.

    Values agree if |a - b| <= atol + rtol * |b|.

    \b
    Example:
      unvio diff today.unv reference.med --rtol 1e-6
    """
    from unvio.checks.comparison import compare

    reading = common.take_reading(given)
    results = [_read(file, **reading) for file in (a, b)]
    comparison = compare(*results, rtol=rtol, atol=atol)
    if comparison.ok and not comparison.compared:
        raise UsageError(f"nothing was compared: {a} and {b} hold no coordinates and no values")
    common.show(str(comparison))
    sys.exit(0 if comparison.ok else common.FAILED)
