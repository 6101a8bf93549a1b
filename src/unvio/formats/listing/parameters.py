"""The listing's parameters (IRPARA) and its summary of a result (RSINFO)."""

from collections.abc import Iterable
from typing import Any

from unvio.errors import SelectionError, unknown
from unvio.formats.listing.values import Options
from unvio.formats.text import one_line
from unvio.model import Result, Step
from unvio.records.sink import Sink, format_line


def chosen(result: Result, wanted: bool | Iterable[str]) -> list[str]:
    if wanted is False:
        return []
    known = {name: None for step in result.steps for name in step._all_parameters()}
    if wanted is True:
        return list(known)
    names = [wanted] if isinstance(wanted, str) else list(wanted)
    names = ["MASS_GENE" if name == "MASSE_GENE" else name for name in names]
    for name in names:
        if name not in known:
            raise SelectionError(unknown("parameter", name, known))
    return names


def _text(value: Any, options: Options) -> str:
    if isinstance(value, complex):
        return f"{_text(value.real, options)} {_text(value.imag, options)}"
    if isinstance(value, float):
        return format_line(options.real, value)
    text = " ".join(map(str, value)) if isinstance(value, tuple | list) else str(value)
    return one_line(text).rjust(options.width)


def write_parameters(sink: Sink, step: Step, names: list[str], options: Options) -> None:
    known = step._all_parameters()
    sink.lines("", f" IMPRESSION DES PARAMETRES DU NUMERO D'ORDRE {step.order}")
    sink.lines(*(f" {one_line(n):16} {_text(known[n], options)}" for n in names if n in known))


def write_table(sink: Sink, result: Result, names: list[str], options: Options) -> None:
    names = list(dict.fromkeys(["NUME_ORDRE", *names]))
    sink.lines("", "".join(f" {one_line(name):>{options.width}}" for name in names))
    for known in (step._all_parameters() for step in result.steps):
        sink.lines("".join(" " + _text(known.get(name, "-"), options) for name in names))


def write_info(sink: Sink, result: Result) -> None:
    names, steps = [one_line(name) for name in result.field_names], result.steps
    name = one_line(" ".join(filter(None, [result.name, result.type and f"DE TYPE {result.type}"])))
    sink.lines("", f" STRUCTURE DU CONCEPT {name} CALCULE POUR {len(steps)} NUMEROS D'ORDRE")
    if result.mesh is not None:
        counts = f"{len(result.mesh.points)} NOEUDS, {len(result.mesh.cell_labels)} MAILLES"
        sink.lines(f" MAILLAGE : {counts}")
    if not steps:
        return
    sink.lines("", " LISTE DES NOMS SYMBOLIQUES:")
    sink.lines(" ! NUME_ORDRE !" + "".join(f" {name:16} !" for name in names))
    for step in steps:
        held = (
            (name if own in step.fields else "").ljust(max(16, len(name)))
            for own, name in zip(result.field_names, names, strict=True)
        )
        sink.lines(f" ! {step.order:10} !" + "".join(f" {cell} !" for cell in held))
    sink.lines("", " LISTE DES NOMS DE PARAMETRES: " + one_line(" ".join(chosen(result, True))))
