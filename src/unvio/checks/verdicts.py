"""A value that was found, against the one recorded earlier and against a reference."""

from collections.abc import Iterable, Iterator
from dataclasses import KW_ONLY, dataclass
from typing import Any

from unvio.checks.report import NON_REGRESSION, Report, Row
from unvio.errors import UsageError, unknown, warn
from unvio.model.selection import CRITERIA

ZERO = 1e-16


@dataclass(frozen=True)
class Check:
    """A value that was `found`, to be held to the one `expected` and perhaps to a `reference`.

    `expected` is the value recorded earlier, or a tuple of which the nearest counts. It must be met
    within `tolerance`, by the "relative" or "absolute" `criterion`. With `absolute_values`, signs
    do not count. `legend` and `subject` are texts for the report.

    A real that is expected to be zero is held to `tolerance * magnitude`; without a magnitude it
    is skipped, with a warning unless it has a reference.
    `source` says where the `reference` comes from, and
    `precision` is its tolerance.
    """

    found: Any
    expected: Any
    _: KW_ONLY
    tolerance: float = 1e-6
    criterion: str = "relative"
    magnitude: float | None = None
    absolute_values: bool = False
    reference: Any = None
    source: str = "ANALYTIQUE"
    precision: float = 1e-3
    legend: str = ""
    subject: str = ""


def _distance(a: Any, b: Any) -> float:
    if isinstance(a, str) or isinstance(b, str):
        return float(str(a).rstrip() != str(b).rstrip())
    return 0.0 if a == b else float(abs(a - b))


def _nearest(one: Check, wanted: Any) -> tuple[Any, Any]:
    found = one.found
    accepted = list(wanted) if isinstance(wanted, tuple | list) else [wanted]
    if not accepted:
        raise UsageError(f"{one.subject or 'a check'}: no value is given to check against")
    if one.absolute_values and not isinstance(found, str):
        found, accepted = abs(found), [abs(value) for value in accepted]
    return found, min(accepted, key=lambda value: _distance(value, found))


def _row(
    one: Check, source: str, found: Any, wanted: Any, bound: float, relative: bool, skip: bool
) -> Row:
    error = _distance(found, wanted)
    if isinstance(found, str):
        relative, bound = False, 0.0
    allowed = bound * abs(wanted) if relative and error else bound
    if found != found:  # NaN
        status = "NOOK"
    elif skip:
        status = "SKIP"
    else:
        status = "OK" if error <= allowed and error < float("inf") else "NOOK"
    if relative and error:
        error = error / abs(wanted) if wanted else float("inf")
    return Row(status, source, one.legend, wanted, found, error, bound, relative, one.subject)


def _rows(one: Check, validation: bool) -> Iterator[Row]:
    if one.criterion not in CRITERIA:
        raise UsageError(unknown("criterion", one.criterion, CRITERIA))
    if not (one.tolerance >= 0 and one.precision >= 0):
        raise UsageError(f"{one.subject or 'a check'}: a tolerance cannot be negative")
    relative = one.criterion == "relative"
    found, wanted = _nearest(one, one.expected)
    bound = one.tolerance
    skip = validation and not isinstance(found, str)
    zero = isinstance(found, float) and not isinstance(wanted, str) and abs(wanted) < ZERO
    if zero and one.magnitude is not None:
        bound *= abs(one.magnitude)
    elif zero:
        if one.reference is None and not validation:
            warn(
                f"{one.subject or 'a check'}: skipped, as a zero VALE_CALC needs a magnitude "
                "(ORDRE_GRANDEUR), or else a reference (VALE_REFE)"
            )
        skip = True
    yield _row(one, NON_REGRESSION, found, wanted, bound, relative and not zero, skip)
    if one.reference is not None:
        yield _row(one, one.source, *_nearest(one, one.reference), one.precision, relative, False)


def check(checks: Check | Iterable[Check], *, validation: bool = False) -> Report:
    """Judge one Check or several, and return the Report.

    In `validation`, only references and texts count. A NaN that is found is always NOOK.
    """
    checks = [checks] if isinstance(checks, Check) else list(checks)
    if not checks:
        raise UsageError("there is nothing to check")
    return Report([row for one in checks for row in _rows(one, validation)])
