"""unvio print."""

import sys
from typing import Any

import click

from unvio.cli import common


@click.command("print")
@click.argument("file", type=common.PATH)
@common.selecting
@click.option("--node", "nodes", multiple=True, metavar="NAME", help="Only this node: N12, or 12.")
@click.option(
    "--node-group", "node_groups", multiple=True, metavar="NAME", help="Only these nodes."
)
@click.option("--cell", "cells", multiple=True, metavar="NAME", help="Only this cell: M3, or 3.")
@click.option(
    "--cell-group", "cell_groups", multiple=True, metavar="NAME", help="Only these cells."
)
@click.option("--lower", type=float, help="Only values from this one up.")
@click.option("--upper", type=float, help="Only values up to this one.")
@click.option("--max", "maximum", is_flag=True, help="Each component's maximum, and where it is.")
@click.option("--min", "minimum", is_flag=True, help="Each component's minimum, and where it is.")
@click.option("--coordinates", is_flag=True, help="Add the nodes' coordinates.")
@click.option("--real-format", default="1PE21.14", show_default=True, help="A Fortran descriptor.")
@click.option("--parameters", is_flag=True, help="Add each step's parameters.")
@click.option("--table", is_flag=True, help="Give the parameters as one table.")
@click.option("--info", is_flag=True, help="Add the list of steps and their fields.")
@click.option("--values/--no-values", default=True, help="Whether to list the fields.")
@common.reading
def command(file: str, **given: Any) -> None:
    """List values as Code_Aster's RESULTAT format does.

    \b
    Example:
      unvio print results.unv --field DEPL --component DZ --node-group TIP --max
    """
    from unvio.formats import read, write

    select, reading = common.take_selection(given), common.take_reading(given)
    result = read(common.readable(file), **reading).select(**select)
    for key in "nodes", "cells":
        given[key] = [common.number_or_name(name) for name in given[key]]
    write(sys.stdout.buffer, result, "listing", reading.get("threads"), **given)
    sys.stdout.flush()
