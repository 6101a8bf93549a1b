"""Assertions for test suites."""

from collections.abc import Iterable
from typing import Any

from unvio.checks.comparison import compare
from unvio.checks.report import Report

__all__ = ["assert_close", "assert_ok"]


def assert_close(
    a: Any,
    b: Any,
    rtol: float = 1e-7,
    atol: float = 0.0,
    *,
    match: str = "label",
    up_to_sign: bool = False,
    scaled_tol: float = 0.0,
    fields: str | Iterable[str] | None = None,
) -> None:
    """Raise an AssertionError that lists the differences, unless `unvio.compare` finds none.

    `a` and `b` are results, meshes, steps, fields, functions or paths. The other arguments are
    those of `compare`, but that `rtol` is not zero by default.
    """
    __tracebackhide__ = True
    comparison = compare(
        a, b, rtol=rtol, atol=atol, match=match, up_to_sign=up_to_sign, scaled_tol=scaled_tol,
        fields=fields,
    )  # fmt: skip
    if not comparison:
        raise AssertionError(f"\n{comparison}")


def assert_ok(report: Report) -> None:
    """Raise an AssertionError that shows the rows that are NOOK."""
    __tracebackhide__ = True
    if not report.ok:
        raise AssertionError(f"{report.counts()}\n{Report(report.failures)}")
