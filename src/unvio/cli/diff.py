"""unvio diff."""

import sys
from typing import Any

import click

from unvio.cli import common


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
    from unvio.formats import read

    reading = common.take_reading(given)
    comparison = compare(
        *(read(common.readable(file), **reading) for file in (a, b)), rtol=rtol, atol=atol
    )
    common.show(str(comparison))
    sys.exit(0 if comparison.ok else common.FAILED)
