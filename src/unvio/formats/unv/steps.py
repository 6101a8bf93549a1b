"""A step's order, time, frequency, mode and parameters, as result headers hold them."""

import json
import math
import re
from typing import Any, NamedTuple

from unvio.errors import counted, listed, warn
from unvio.formats.unv.codes import Analysis
from unvio.formats.unv.values import Header
from unvio.model import Step
from unvio.records.sink import format_line, survive

_MODES = (Analysis.NORMAL_MODE, Analysis.BUCKLING)
_COMPLEX_MODES = (Analysis.COMPLEX_MODE, Analysis.SECOND_ORDER_COMPLEX_MODE)

# The reals of dataset 2414, and those of 55, 56 and 57 for each analysis.
_COMPLEX = ("EIGENVALUE", "MODAL_A", "MODAL_B")
_PARTS = tuple(f"{name}.{part}" for name in _COMPLEX for part in ("real", "imag"))
_MODERN_REALS = ("INST", "FREQ", "CHAR_CRIT", "MASS_GENE", "AMOR_REDUIT", "AMOR_HYST", *_PARTS)
_REALS: dict[int, tuple[str, ...]] = {
    Analysis.NORMAL_MODE: ("FREQ", "MASS_GENE", "AMOR_REDUIT", "AMOR_HYST"),
    Analysis.TRANSIENT: ("INST",),
    Analysis.NONLINEAR_STATIC: ("INST",),
    Analysis.FREQUENCY_RESPONSE: ("FREQ",),
    Analysis.BUCKLING: ("CHAR_CRIT",),
    **dict.fromkeys(_COMPLEX_MODES, _PARTS),
}
_ZERO_IS_A_VALUE = ("INST", "FREQ")

_ORDER_LINE = re.compile(r"\s*NUMERO D'ORDRE: *(-?\d{1,10})")
_ACCESS = re.compile(r"(INST|FREQ): *(-?\d\.\d+E[+-]\d+)")
_EXACT_LENGTH = 20  # a value so long was written to keep every digit


class StepHeader(NamedTuple):
    order: int
    time: float | None
    frequency: float | None
    mode: int | None
    load_case: int
    parameters: dict[str, Any]


def read_step(header: Header) -> StepHeader:
    analysis, records = header.contents.analysis, header.records
    own = _REALS.get(analysis, ())
    modal = analysis in _MODES or analysis in _COMPLEX_MODES
    if header.dataset.number == 2414:
        load_case, mode, step, frequency_number = (records[10] + [0] * 8)[4:8]
        number = mode if modal else frequency_number if own == ("FREQ",) else step
        number = load_case if analysis == Analysis.STATIC and not step else number
        reals = dict(zip(_MODERN_REALS, (records[12] + [0.0] * 6)[:6] + records[13], strict=False))
    else:
        ints = records[7][2:][: records[7][0] or None] or [0]
        load_case, number = ints[0], ints[min(len(ints) - 1, 1 if own else 0)]
        reals = dict(zip(own, records[8], strict=False))
    # Code_Aster marks "undefined" with a number that overflows.
    found: dict[str, Any] = {
        name: value
        for name, value in reals.items()
        if math.isfinite(value) and (value or (name in own and name in _ZERO_IS_A_VALUE))
    }
    for name in _COMPLEX if analysis in _COMPLEX_MODES or len(found) > 1 else ():
        if value := complex(found.pop(f"{name}.real", 0), found.pop(f"{name}.imag", 0)):
            found[name] = value
    if analysis in _COMPLEX_MODES and "EIGENVALUE" in found:
        derived = abs(found["EIGENVALUE"].imag) / (2 * math.pi)
        if math.isclose(found.setdefault("FREQ", derived), derived, rel_tol=1e-5):
            found["FREQ"] = derived
    if analysis == Analysis.NORMAL_MODE:
        found.setdefault("AMOR_REDUIT", 0.0)
    order = number
    if stated := _ORDER_LINE.match(header.text[4]):
        order, load_case = int(stated[1]), 1
        for name, text in _ACCESS.findall(header.text[4]):
            exact = len(text) >= _EXACT_LENGTH and math.isclose(
                float(text), found.get(name, 0), rel_tol=1e-4
            )
            if exact or name not in found:
                found[name] = float(text)
        found |= _stated_parameters(header.text[0])
    if load_case > 1 and own:
        found["LOAD_CASE"] = load_case
    time, frequency = found.pop("INST", None), found.pop("FREQ", None)
    return StepHeader(order, time, frequency, number if modal else None, max(load_case, 1), found)


def _stated_parameters(line: str) -> dict[str, Any]:
    try:
        stated = json.loads(line[:200]) if line.startswith('{"') else {}
    except ValueError:
        return {}
    return {
        name: tuple(value) if isinstance(value, list) else value
        for name, value in stated.items()
        if name not in ("INST", "FREQ")
    }


def analysis_of(step: Step, lone: bool) -> Analysis:
    """`lone` is for a field that is part of no result."""
    if step.mode is not None:
        return Analysis.COMPLEX_MODE if "EIGENVALUE" in step.parameters else Analysis.NORMAL_MODE
    if step.time is not None:
        return Analysis.TRANSIENT
    if step.frequency is not None:
        return Analysis.FREQUENCY_RESPONSE
    return Analysis.STATIC if lone else Analysis.UNKNOWN


def _real(values: dict[str, Any], name: str) -> float:
    base, _, part = name.partition(".")
    value = values.get(base, 0.0)
    return (
        float(getattr(value, part or "real")) if isinstance(value, int | float | complex) else 0.0
    )


def aster_records(step: Step, analysis: int) -> list[str]:
    """Records 7 and 8 of versions 4 and 5."""
    values = step._all_parameters()
    reals = [_real(values, name) for name in _REALS.get(analysis, ("",))]
    ints = [step.order, step.mode] if step.mode is not None else [1, step.order]
    ints = {Analysis.UNKNOWN: [step.order], Analysis.STATIC: [1]}.get(Analysis(analysis), ints)
    ints = [len(ints), len(reals), *ints]
    # The specification has D13.5 here. Fortran reads either; pyuff reads only an E.
    return [format_line(f"{len(ints)}I10", *ints), format_line(f"1P{len(reals)}E13.5", *reals)]


def modern_records(step: Step, analysis: int) -> dict[int, list[Any]]:
    """Records 10 to 13 of dataset 2414."""
    values = step._all_parameters()
    reals = [_real(values, name) for name in _MODERN_REALS]
    by_frequency = analysis == Analysis.FREQUENCY_RESPONSE
    numbers = [step.mode or 0, 0, 0] if step.mode is not None else [0, step.order, 0]
    numbers = [0, 0, step.order] if by_frequency else numbers
    load_case = values.get("LOAD_CASE", 1)
    return {10: [1, 0, 1, 0, load_case, *numbers], 11: [0, 0], 12: reals[:6], 13: reals[6:]}


def unwritten_parameters(step: Step, analysis: int) -> list[str]:
    """Those that versions 4 and 5 have no place for."""
    held = {name.partition(".")[0] for name in _REALS.get(analysis, ())} | {"MASSE_GENE"}
    return [name for name in step.parameters if name not in held]


def parameter_line(step: Step) -> str:
    """As JSON, the parameters that dataset 2414 has no place for, and those that it would round."""
    held = {name.partition(".")[0] for name in _MODERN_REALS}
    stated: dict[str, Any] = {}
    lost = []
    for name, value in sorted(step.parameters.items(), key=lambda item: item[0] in held):
        if name in held and (isinstance(value, complex) or survive(float(value), 7)):
            continue
        try:
            fits = len(json.dumps(stated | {name: value}, separators=(",", ":"))) <= 80
        except TypeError:
            fits = False
        stated |= {name: value} if fits else {}
        lost += [name] * (not fits and name not in held)
    if lost:
        warn(
            f"{counted(len(lost), 'parameter')} of a step left out for lack of room: {listed(lost)}"
        )
    return json.dumps(stated, separators=(",", ":")) if stated else "NONE"
