"""A step's order, time, frequency, mode and parameters, as result headers hold them."""

import json
import math
import re
from typing import Any, NamedTuple

from unvio.errors import counted, listed, warn
from unvio.formats.unv.codes import Analysis
from unvio.formats.unv.datasets.results import Header, StepNumbers, StepReals, modern_records
from unvio.model import Step
from unvio.records.sink import survive

_COMPLEX_MODES = (Analysis.COMPLEX_MODE, Analysis.SECOND_ORDER_COMPLEX_MODE)
_MODES = (Analysis.NORMAL_MODE, Analysis.BUCKLING, *_COMPLEX_MODES)

# The parameter that each of the reals of dataset 2414 is, or is a part of.
_COMPLEX = ("EIGENVALUE", "MODAL_A", "MODAL_B")
_PARTS = tuple(f"{name}.{part}" for name in _COMPLEX for part in ("real", "imag"))
_MODERN_REALS = ("INST", "FREQ", "CHAR_CRIT", "MASS_GENE", "AMOR_REDUIT", "AMOR_HYST", *_PARTS)
# Those that each analysis has, which are record 8 of datasets 55, 56 and 57.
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
    """What a dataset says of its step."""

    order: int
    time: float | None
    frequency: float | None
    mode: int | None
    load_case: int
    parameters: dict[str, Any]

    def key(self) -> tuple[Any, ...]:
        """Datasets with the same key are of one step."""
        return self.order, self.time, self.frequency, self.mode, self.load_case


class _Records(NamedTuple):
    """What the numeric records say, whichever their layout."""

    load_case: int
    number: int  # of the mode, the time step or the frequency
    reals: dict[str, float]


def _modern_records(header: Header) -> _Records:
    analysis, numbers = header.contents.analysis, header.step_numbers()
    if analysis in _MODES:
        number = numbers.mode
    elif analysis == Analysis.FREQUENCY_RESPONSE:
        number = numbers.frequency
    elif analysis == Analysis.STATIC and not numbers.time_step:
        number = numbers.load_set
    else:
        number = numbers.time_step
    reals = dict(zip(_MODERN_REALS, header.step_reals(), strict=True))
    return _Records(numbers.load_set, number, reals)


def _counted_records(header: Header) -> _Records:
    names = _REALS.get(header.contents.analysis, ())
    load_case, *more = header.counted_integers() or [0]
    number = more[0] if more and names else load_case
    return _Records(load_case, number, dict(zip(names, header.counted_reals(), strict=False)))


def _parameters(reals: dict[str, float], analysis: int) -> dict[str, Any]:
    """The reals that are given. Code_Aster marks "undefined" with a number that overflows."""
    own = _REALS.get(analysis, ())
    found: dict[str, Any] = {
        name: value
        for name, value in reals.items()
        if math.isfinite(value) and (value or (name in own and name in _ZERO_IS_A_VALUE))
    }
    if analysis in _COMPLEX_MODES or len(found) > 1:
        for name in _COMPLEX:
            if value := complex(found.pop(f"{name}.real", 0), found.pop(f"{name}.imag", 0)):
                found[name] = value
    if analysis in _COMPLEX_MODES and "EIGENVALUE" in found:
        derived = abs(found["EIGENVALUE"].imag) / (2 * math.pi)
        if math.isclose(found.get("FREQ", derived), derived, rel_tol=1e-5):
            found["FREQ"] = derived
    if analysis == Analysis.NORMAL_MODE:
        found.setdefault("AMOR_REDUIT", 0.0)
    return found


def _add_stated(found: dict[str, Any], text: tuple[str, ...]) -> None:
    """Code_Aster's last line of text has the time or the frequency, and unvio's first has more."""
    for name, digits in _ACCESS.findall(text[-1]):
        value = float(digits)
        refines = math.isclose(value, found.get(name, 0), rel_tol=1e-4)
        if name not in found or (refines and len(digits) >= _EXACT_LENGTH):
            found[name] = value
    try:
        stated = json.loads(text[0][:200]) if text[0].startswith('{"') else {}
    except ValueError:
        return
    for name, value in stated.items():
        if name not in ("INST", "FREQ"):
            found[name] = tuple(value) if isinstance(value, list) else value


def read_step(header: Header) -> StepHeader:
    """From the numeric records and, if the dataset has them, Code_Aster's lines of text."""
    analysis = header.contents.analysis
    records = _modern_records(header) if header.is_modern else _counted_records(header)
    found = _parameters(records.reals, analysis)
    order, load_case = records.number, max(records.load_case, 1)
    if stated := _ORDER_LINE.match(header.text[-1]):
        order, load_case = int(stated[1]), 1
        _add_stated(found, header.text)
    if load_case > 1 and analysis in _REALS:
        found["LOAD_CASE"] = load_case
    time, frequency = found.pop("INST", None), found.pop("FREQ", None)
    mode = records.number if analysis in _MODES else None
    return StepHeader(order, time, frequency, mode, load_case, found)


def analysis_of(step: Step, lone: bool) -> Analysis:
    """`lone` is for a field that is part of no result."""
    if step.mode is not None:
        return Analysis.COMPLEX_MODE if "EIGENVALUE" in step.parameters else Analysis.NORMAL_MODE
    if step.time is not None:
        return Analysis.TRANSIENT
    if step.frequency is not None:
        return Analysis.FREQUENCY_RESPONSE
    return Analysis.STATIC if lone else Analysis.UNKNOWN


def _reals(step: Step, names: tuple[str, ...]) -> list[float]:
    """These parameters or parts of them; 0 for one that the step lacks."""
    known, reals = step.all_parameters(), []
    for name in names:
        parameter, _, part = name.partition(".")
        value = known.get(parameter)
        is_number = isinstance(value, int | float | complex)
        reals.append(float(getattr(value, part or "real")) if is_number else 0.0)
    return reals


def counted_records(step: Step, analysis: int) -> tuple[list[int], list[float]]:
    """The integers of record 7 and the reals of record 8, as IMPR_RESU writes them."""
    if analysis == Analysis.UNKNOWN:
        integers = [step.order]
    elif analysis == Analysis.STATIC:
        integers = [1]
    elif step.mode is not None:
        integers = [step.order, step.mode]
    else:
        integers = [1, step.order]
    return integers, _reals(step, _REALS.get(analysis, ())) or [0.0]


def step_records(step: Step, analysis: int) -> dict[int, list[Any]]:
    """Records 10 to 13 of dataset 2414."""
    load_set = step.parameters.get("LOAD_CASE", 1)
    numbers = StepNumbers(design_set=1, solution_set=1, load_set=load_set)
    if analysis == Analysis.FREQUENCY_RESPONSE:
        numbers = numbers._replace(frequency=step.order)
    elif step.mode is not None:
        numbers = numbers._replace(mode=step.mode)
    else:
        numbers = numbers._replace(time_step=step.order)
    return modern_records(numbers, StepReals(*_reals(step, _MODERN_REALS)))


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
        if fits:
            stated[name] = value
        elif name not in held:
            lost.append(name)
    if lost:
        what = counted(len(lost), "parameter")
        warn(f"{what} of a step left out for lack of room: {listed(lost)}")
    return json.dumps(stated, separators=(",", ":")) if stated else "NONE"
