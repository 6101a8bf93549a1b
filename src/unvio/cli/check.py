"""unvio check."""

import sys

import click

from unvio.cli import common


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
    from unvio.aster.checks_file import record_checks, run_checks
    from unvio.files.outputs import replacing

    if (record and (junit or validation)) or (mesh and not record):
        raise click.UsageError("--mesh goes with --record; --junit and --validation go without it")
    if record:
        click.echo(record_checks(file, mesh, threads=threads).encode(errors="replace"), nl=False)
        return
    report = run_checks(file, validation=validation, threads=threads)
    if junit:
        with replacing(junit) as target:
            target.stream.write(report.to_junit(file))
    common.show(str(report))
    click.echo(report.counts(), err=True)
    sys.exit(0 if report.ok else common.FAILED)
