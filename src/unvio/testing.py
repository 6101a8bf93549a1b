"""Assertions for test suites."""

from typing import Any

from unvio.checks.comparison import compare
from unvio.checks.report import Report

__all__ = ["assert_close", "assert_ok"]


def assert_close(a: Any, b: Any, rtol: float = 1e-7, atol: float = 0.0) -> None:
    """Raise an AssertionError that lists the differences, unless `unvio.compare` finds none.

    `a` and `b` are results, meshes, steps, fields, functions or paths. A value agrees if
    |a - b| <= atol + rtol * |b|.
    """
    __tracebackhide__ = True
    if not (comparison := compare(a, b, rtol=rtol, atol=atol)):
        raise AssertionError(f"\n{comparison}")


def assert_ok(report: Report) -> None:
    """Raise an AssertionError that shows the rows that are NOOK."""
    __tracebackhide__ = True
    if not report.ok:
        raise AssertionError(f"{report.counts()}\n{Report(report.failures)}")
