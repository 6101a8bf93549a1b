"""Functions: a real one as a curve, a complex one as magnitude and phase."""

from typing import Any

import numpy as np

from unvio.errors import counted, printable, warn
from unvio.model import Axis, Function, FunctionType

MAX_CURVES, MAX_LEGEND = 200, 12
_QUANTITIES = {
    2: "Stress", 3: "Strain", 5: "Temperature", 8: "Displacement", 9: "Force", 11: "Velocity",
    12: "Acceleration", 13: "Force", 15: "Pressure", 17: "Time", 18: "Frequency",
}  # fmt: skip


def plain(text: str) -> str:
    """Text from a file, which matplotlib must not take for a formula."""
    return printable(text).replace("$", r"\$")


def _given(text: str) -> str:
    return "" if text.strip().upper() == "NONE" else text.strip()


def _label(*axes: Axis) -> str:
    names = (_given(axis.label) or _QUANTITIES.get(axis.data_type, "") for axis in axes)
    units = [unit for axis in axes if (unit := _given(axis.unit))]
    unit = " / ".join(f"({u})" if "/" in u and len(units) > 1 else u for u in units)
    return plain(" / ".join(filter(None, names)) + f" [{unit}]" * bool(unit))


def draw_functions(figure: Any, functions: list[Function]) -> None:
    """Only functions like the first, in type and units, share its axes."""
    first = functions[0]

    def kind(function: Function) -> tuple[Any, ...]:
        return function.type, function.abscissa.unit, function.ordinate.unit

    shown = [function for function in functions if kind(function) == kind(first)][:MAX_CURVES]
    if len(shown) < len(functions):
        left = counted(len(functions) - len(shown), "function")
        warn(
            f"{left} not drawn: too many, or of other types or units; pick by node, direction or "
            "type"
        )
    polar = first.y.dtype.kind == "c"
    axes = figure.subplots(2, sharex=True, height_ratios=(2, 1)) if polar else [figure.subplots()]
    positive = polar and any((np.abs(function.y) > 0).any() for function in shown)
    for function in shown:
        name = function._where("response")
        name += f" / {function._where('reference')}" * bool(function.reference_direction)
        y = function.y
        curves = (np.abs(y), np.angle(y, deg=True)) if polar else (y.real,)
        for own, curve in zip(axes, curves, strict=True):
            own.plot(function.x, curve, linewidth=1, label=plain(name))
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
