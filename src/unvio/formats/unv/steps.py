"""A step's order, time, frequency, mode and parameters, as result headers hold them."""

import json
import math
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from unvio.formats.unv.codes import Analysis
from unvio.formats.unv.datasets.results import Header, StepNumbers, StepReals, modern_records
from unvio.model import Result, Step

_COMPLEX_MODES = (Analysis.COMPLEX_MODE, Analysis.SECOND_ORDER_COMPLEX_MODE)
COMPONENT_MODES = (Analysis.CONSTRAINT_MODE, Analysis.ATTACHMENT_MODE, Analysis.EFFECTIVE_MASS_MODE)
_MODES = (Analysis.NORMAL_MODE, Analysis.BUCKLING, *_COMPLEX_MODES, *COMPONENT_MODES)
_BY_LOAD_CASE = (
    Analysis.STATIC,
    Analysis.EFFECTIVE_MASS_MATRIX,
    Analysis.SECOND_EFFECTIVE_MASS_MATRIX,
)
# The parameters that the sets of dataset 2414 become, where a file has several.
SETS = {
    "DESIGN_SET": "design_set",
    "DESIGN_ITERATION": "iteration",
    "SOLUTION_SET": "solution_set",
    "BOUNDARY_CONDITION": "boundary_condition",
}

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
    Analysis.CONSTRAINT_MODE: (),
    Analysis.ATTACHMENT_MODE: (),
    Analysis.EFFECTIVE_MASS_MODE: (),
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
    analysis: int
    sets: tuple[int, ...]  # those of SETS, or none

    def key(self) -> tuple[Any, ...]:
        """Datasets with the same key are of one step."""
        eigenvalues = self.parameters.get("CHAR_CRIT"), self.parameters.get("EIGENVALUE")
        access = self.order, self.time, self.frequency, self.mode
        return self.analysis, self.sets, self.load_case, access, eigenvalues


class _Records(NamedTuple):
    """What the numeric records say, whichever their layout."""

    load_case: int
    number: int | None  # of the mode, the time step or the frequency
    reals: dict[str, float]
    sets: tuple[int, ...] = ()


def _modern_records(header: Header) -> _Records:
    analysis, numbers = header.contents.analysis, header.step_numbers()
    if analysis in _MODES:
        number = numbers.mode
    elif analysis == Analysis.FREQUENCY_RESPONSE:
        number = numbers.frequency
    elif analysis in _BY_LOAD_CASE and not numbers.time_step:
        number = numbers.load_set
    else:
        number = numbers.time_step
    reals = dict(zip(_MODERN_REALS, header.step_reals(), strict=True))
    sets = tuple(getattr(numbers, name) for name in SETS.values())
    return _Records(numbers.load_set, number, reals, sets)


def _counted_records(header: Header) -> _Records:
    analysis = header.contents.analysis
    load_case, *more = header.counted_integers() or [0]
    number: int | None = load_case
    if more and analysis in _REALS:
        number = more[0]
    elif analysis == Analysis.BUCKLING:  # its record has no mode number
        number = None
    reals = dict(zip(_REALS.get(analysis, ()), header.counted_reals(), strict=False))
    return _Records(load_case, number, reals)


def _parameters(reals: dict[str, float], analysis: int, header_is_modern: bool) -> dict[str, Any]:
    """The reals that are given. Code_Aster marks "undefined" with a number that overflows."""
    own = _REALS.get(analysis, ())
    found: dict[str, Any] = {
        name: value
        for name, value in reals.items()
        if math.isfinite(value) and (value or (name in own and name in _ZERO_IS_A_VALUE))
    }
    if found and (header_is_modern or analysis in _COMPLEX_MODES):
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
    """Code_Aster's last line of text has the time or the frequency, and in files of format
    version 1, unvio's first has more parameters."""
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
    found = _parameters(records.reals, analysis, header.is_modern)
    order, load_case = records.number or 0, max(records.load_case, 1)
    if stated := _ORDER_LINE.match(header.text[-1]):
        order, load_case = int(stated[1]), 1
        _add_stated(found, header.text)
    if load_case > 1 and analysis in _REALS:
        found["LOAD_CASE"] = load_case
    time, frequency = found.pop("INST", None), found.pop("FREQ", None)
    mode = records.number if analysis in _MODES else None
    return StepHeader(order, time, frequency, mode, load_case, found, analysis, records.sets)


def _fits(analysis: int, step: Step) -> bool:
    """Whether the analysis still describes a step, which may have been edited."""
    if analysis in _MODES or step.mode is not None:
        return analysis in _MODES and step.mode is not None
    own = _REALS.get(analysis, ())
    needs_time, needs_frequency = "INST" in own, "FREQ" in own
    return (step.time is not None) == needs_time and (step.frequency is not None) >= needs_frequency


def analysis_of(step: Step, result: Result, original: int | None) -> int:
    """That which the step's fields were read with, or else the one that its numbers point to."""
    if original is not None and _fits(original, step):
        return original
    if step.mode is not None:
        if result.type == "MODE_FLAMB":
            return Analysis.BUCKLING
        return Analysis.COMPLEX_MODE if "EIGENVALUE" in step.parameters else Analysis.NORMAL_MODE
    if step.time is not None:
        return Analysis.TRANSIENT
    if step.frequency is not None:
        return Analysis.FREQUENCY_RESPONSE
    is_a_lone_field = result.type is None and len(result.steps) == 1 and step.order == 1
    return Analysis.STATIC if is_a_lone_field else Analysis.UNKNOWN


def _integer(step: Step, name: str, default: int) -> int:
    value = step.parameters.get(name)
    return value if type(value) is int and 0 <= value < 10**9 else default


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
    if analysis == Analysis.BUCKLING:
        integers = [_integer(step, "LOAD_CASE", 1)]
    elif analysis not in _REALS:
        integers = [step.order]
    elif step.mode is not None:
        integers = [step.order, step.mode]
    else:
        integers = [1, step.order]
    return integers, _reals(step, _REALS.get(analysis, ())) or [0.0]


def step_records(step: Step, analysis: int) -> dict[int, list[Any]]:
    """Records 10 to 13 of dataset 2414."""
    usual = StepNumbers(design_set=1, solution_set=1, load_set=_integer(step, "LOAD_CASE", 1))
    sets = {name: _integer(step, own, getattr(usual, name)) for own, name in SETS.items()}
    numbers = usual._replace(**sets)
    if analysis == Analysis.FREQUENCY_RESPONSE:
        numbers = numbers._replace(frequency=step.order)
    elif step.mode is not None:
        numbers = numbers._replace(mode=step.mode)
    elif analysis in _BY_LOAD_CASE:
        numbers = numbers._replace(load_set=step.order)
    else:
        numbers = numbers._replace(time_step=step.order)
    return modern_records(numbers, StepReals(*_reals(step, _MODERN_REALS)))


def numbered_steps(found: Sequence[StepHeader]) -> list[Step]:
    """Steps keep the file's order numbers if those tell them apart, and else count from 1."""
    distinct = len({own.order for own in found}) == len(found)
    several_sets = len({own.sets for own in found if own.sets}) > 1
    unnumbered = Counter[int]()  # buckling modes, by load case
    steps = []
    for rank, own in enumerate(found, 1):
        order = own.order if distinct else rank
        step = Step(order, own.time, own.frequency, own.mode, own.parameters)
        if own.analysis == Analysis.BUCKLING and not own.mode:
            unnumbered[own.load_case] += 1
            step.mode = unnumbered[own.load_case]
            step.order = order or rank
        steps.append(step)
    if several_sets:
        _name_sets(steps, found)
    return steps


def _name_sets(steps: list[Step], found: Sequence[StepHeader]) -> None:
    """Each of SETS that tells steps apart becomes their parameter."""
    with_sets = [(step, own.sets) for step, own in zip(steps, found, strict=True) if own.sets]
    for place, name in enumerate(SETS):
        if len({sets[place] for _, sets in with_sets}) > 1:
            for step, sets in with_sets:
                step.parameters[name] = sets[place]
