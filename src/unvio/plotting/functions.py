"""Functions: a real one as a curve, a complex one as magnitude and phase."""

from typing import Any

import numpy as np

from unvio.errors import counted, printable, warn
from unvio.model import Axis, Function, FunctionType
from unvio.model.function import Measure

MAX_CURVES, MAX_LEGEND = 200, 12
_QUANTITIES = {measure.value: measure.name.title() for measure in Measure} | {
    Measure.UNKNOWN: "",
    Measure.REACTION_FORCE: "Force",
    Measure.EXCITATION_FORCE: "Force",
}


def plain(text: str) -> str:
    """Text from a file, which matplotlib must not take for a formula."""
    return printable(text).replace("$", r"\$")


def _given(text: str) -> str:
    return "" if text.strip().upper() == "NONE" else text.strip()


def _label(*axes: Axis) -> str:
    names = (_given(axis.label) or _QUANTITIES.get(axis.data_type, "") for axis in axes)
    label = " / ".join(filter(None, names))
    units = [unit for axis in axes if (unit := _given(axis.unit))]
    if len(units) > 1:
        units = [f"({unit})" if "/" in unit else unit for unit in units]
    if units:
        label += f" [{' / '.join(units)}]"
    return plain(label)


def _kind(function: Function) -> tuple[Any, ...]:
    return function.type, function.abscissa.unit, function.ordinate.unit


def _legend(function: Function) -> str:
    if function.reference_direction:
        return plain(f"{function.response_dof()} / {function.reference_dof()}")
    return plain(str(function.response_dof()))


def draw_functions(figure: Any, functions: list[Function]) -> None:
    """Only functions like the first, in type and units, share its axes."""
    alike = [function for function in functions if _kind(function) == _kind(functions[0])]
    shown = [function.borrow() for function in alike[:MAX_CURVES]]
    if len(shown) < len(functions):
        left = counted(len(functions) - len(shown), "function")
        warn(
            f"{left} not drawn: too many, or of other types or units; pick by node, direction or "
            "type"
        )
    first = shown[0]
    polar = first.y.dtype.kind == "c"
    axes = figure.subplots(2, sharex=True, height_ratios=(2, 1)) if polar else [figure.subplots()]
    positive = polar and any((np.abs(function.y) > 0).any() for function in shown)
    for function in shown:
        y = function.y
        curves = (np.abs(y), np.angle(y, deg=True)) if polar else (y.real,)
        for own, curve in zip(axes, curves, strict=True):
            own.plot(function.x, curve, linewidth=1, label=_legend(function))
            own.grid(True, alpha=0.3)
    if polar:
        axes[0].set_yscale("log" if positive else "linear")
        axes[1].set(ylabel="Phase [deg]", ylim=(-190, 190), yticks=range(-180, 181, 90))
    known = {member.value: member.name.replace("_", " ") for member in FunctionType}
    title = _given(first.name) if len(shown) == 1 else ""
    axes[0].set(
        ylabel=_label(first.ordinate, first.denominator),
        title=plain(title or known.get(first.type, "")),
    )
    axes[-1].set_xlabel(_label(first.abscissa))
    if len(shown) <= MAX_LEGEND:
        axes[0].legend(fontsize="small", loc="upper right")
