"""unvio check."""

import re
import sys
from pathlib import Path
from typing import Any

import click

from unvio.cli import common
from unvio.errors import UsageError, file_error


def _remove_old_report(path: Path) -> None:
    """So that a run that fails leaves no green one. Any other file may be an input, and stays."""
    try:
        if not path.is_file() or not path.stat().st_size:
            return
        with path.open("rb") as old:
            is_a_report = re.match(rb"\s*(<\?xml[^>]*>\s*)?<testsuite", old.read(4096))
        if is_a_report:
            path.resolve().unlink()
    except OSError as error:
        raise file_error(error, path) from None


def _refuse_inputs(report: Path, inputs: list[Any]) -> None:
    for path in filter(None, inputs):
        if report.exists() and Path(path).exists() and report.samefile(path):
            raise UsageError(f"--junit {report} would replace an input; choose another name")


@click.command("check")
@click.argument("file", type=common.PATH, metavar="CHECKS.toml")
@click.option(
    "--junit", type=common.PATH, metavar="FILE", help="Also write a report for CI servers."
)
@click.option("--validation", is_flag=True, help="Skip the comparisons with VALE_CALC.")
@click.option("--record", is_flag=True, help="The file is a result: print checks that pin it.")
@common.mesh
@common.strict
@common.threads
def command(
    file: str,
    junit: str | None,
    validation: bool,
    record: bool,
    mesh: str | None,
    strict: bool,
    threads: int | None,
) -> None:
    """Run a file of TEST_RESU checks. The exit status is 1 if one is NOOK.

    \b
    Examples:
      unvio check --record results.unv > checks.toml
      unvio check checks.toml --junit report.xml
    """
    from unvio.aster.checks_file import ChecksFile
    from unvio.aster.recording import record_checks
    from unvio.files.outputs import replacing

    if (record and (junit or validation)) or (mesh and not record):
        raise click.UsageError("--mesh goes with --record; --junit and --validation go without it")
    if record:
        click.echo(record_checks(file, mesh, threads=threads).encode(errors="replace"), nl=False)
        return
    if junit:
        _remove_old_report(Path(junit))
    checks = ChecksFile(file, threads)
    if junit:
        _refuse_inputs(Path(junit), [file, checks.result_path, checks.mesh_path])
    report = checks.run(validation)
    if junit:
        with replacing(junit) as target:
            target.stream.write(report.to_junit(file))
    common.show(str(report))
    click.echo(report.counts(), err=True)
    sys.exit(0 if report.ok else common.FAILED)
