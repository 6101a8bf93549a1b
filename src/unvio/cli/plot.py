"""unvio plot."""

from typing import Any

import click

from unvio.cli import common


@click.command("plot")
@click.argument("file", type=common.PATH)
@click.option(
    "-o",
    "--output",
    type=common.PATH,
    required=True,
    metavar="PICTURE",
    help="A .png, .svg or .pdf.",
)
@click.option("--field", metavar="NAME", help="Mesh: the field that colours it.")
@click.option("--component", metavar="NAME", help="Mesh: that field's component; else its size.")
@click.option("--order", type=int, help="Mesh: the step, by order number.")
@click.option("--time", type=float, help="Mesh: the step, by time.")
@click.option("--frequency", type=float, help="Mesh: the step, by frequency.")
@click.option("--mode", type=int, help="Mesh: the step, by mode number.")
@click.option("--scale", type=float, help="Mesh: the factor on DEPL; 0 for none.")
@click.option("--view", type=(float, float), metavar="ELEVATION AZIMUTH", help="Mesh: in degrees.")
@click.option("--node", help="Functions: the response's node, by label or name.")
@click.option("--direction", help="Functions: the response's direction, such as Z or -RX.")
@click.option("--type", help="Functions: their type, such as FRF or 4.")
@common.reading
def command(file: str, output: str, **given: Any) -> None:
    """Draw a file's functions, or its mesh with a field.

    \b
    Examples:
      unvio plot frfs.uff -o frf.png --node 12 --direction Z
      unvio plot modes.unv -o mode.png --mode 2 --component DZ
    """
    from unvio.formats import read
    from unvio.plotting import plot

    result = read(common.readable(file), **common.take_reading(given))
    for key in "node", "direction", "type":
        if given[key]:
            given[key] = common.number_or_name(given[key])
    plot(result, output, **given)
