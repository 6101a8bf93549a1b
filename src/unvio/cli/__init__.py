"""The command line. A subcommand's module holds its arguments and its printing, and imports the
library only when it runs, so that help and completion come at once."""

import atexit
import gc
import os
import signal
import sys
import threading
from typing import Any

import click

from unvio import __version__
from unvio.cli import check, convert, diff, info, listing, mac, plot
from unvio.cli.common import BAD_INPUT, say, silence_output
from unvio.errors import UnvioError, collected_warnings

INTERRUPTED = 130


def _version(context: click.Context, _: Any, wanted: bool) -> None:
    if wanted and not context.resilient_parsing:
        from unvio.records import vector_path

        click.echo(f"unvio {__version__} ({vector_path()})")
        context.exit()


def _drop_unwritable_output() -> None:
    """Or Python would try again as it ends, and print a second error."""
    try:
        sys.stdout.flush()
    except OSError:
        silence_output()


class _Group(click.Group):
    def invoke(self, context: click.Context) -> Any:
        try:
            with collected_warnings(lambda message: say("warning", message)):
                return super().invoke(context)
        except UnvioError as error:
            say("error", str(error))
            _drop_unwritable_output()
            context.exit(BAD_INPUT)
        except MemoryError:
            say("error", "out of memory")
            context.exit(BAD_INPUT)
        except BrokenPipeError:
            silence_output()
        except KeyboardInterrupt:
            say("error", "interrupted")
            context.exit(INTERRUPTED)


@click.group(
    cls=_Group, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_version,
    help="Show the version and the vector path in use.",
)
def unvio() -> None:
    """Read, convert and check universal files (UNV, UFF), MED, .mail and EnSight.

    Exit status: 0 done; 1 a check or a comparison failed; 2 bad usage or bad input.

    \b
    Example:
      unvio convert results.unv results.pvd
    Shell completion (bash; zsh_source and fish_source likewise):
      eval "$(_UNVIO_COMPLETE=bash_source unvio)"
    """


for _module in info, convert, listing, check, diff, mac, plot:
    unvio.add_command(_module.command)


def _resend(unraisable: Any) -> None:
    """Python drops an exception in a finaliser, so a signal that lands there is sent again."""
    number = {KeyboardInterrupt: signal.SIGINT, SystemExit: signal.SIGTERM}.get(unraisable.exc_type)
    if number:
        threading.Timer(0.01, signal.raise_signal, [number]).start()
    else:
        sys.__unraisablehook__(unraisable)


def main() -> None:
    # NumPy's BLAS would start a thread a CPU, which unvio never uses.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects that last, and the collector would walk them often, and at the end.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    # Leaving by an exception removes the half-written temporary file.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    sys.unraisablehook = _resend
    if sys.stdout is None:  # it is closed; this one fails as well, but only if it is written to
        sys.stdout = os.fdopen(os.open(os.devnull, os.O_RDONLY), "w")
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        try:
            unvio(prog_name="unvio")
        finally:
            sys.stdout.flush()
    except BrokenPipeError:
        silence_output()
    except OSError as error:
        say("error", f"{error.filename or 'standard output'}: {error.strerror or error}")
        _drop_unwritable_output()
        sys.exit(BAD_INPUT)
