"""Code_Aster's words for a field and its step, which listings and universal files share."""

from unvio.model import Step
from unvio.records.sink import format_line, survive

PHRASES = {
    "NOEU": "CHAMP AUX NOEUDS",
    "ELNO": "CHAMP PAR ELEMENT AUX NOEUDS",
    "ELGA": "CHAMP PAR ELEMENT AUX POINTS DE GAUSS",
    "ELEM": "CHAMP PAR ELEMENT",
}


def order_line(step: Step, exact: bool = False) -> str:
    """With `exact`, a time or a frequency that six digits would round gets seventeen."""
    line = f"NUMERO D'ORDRE: {step.order}" + f" NUME_MODE: {step.mode}" * (step.mode is not None)
    for name, value in ("INST", step.time), ("FREQ", step.frequency):
        if value is not None:
            short = not exact or survive(float(value), 6)
            line += f" {name}: " + (format_line("1PE12.5", value) if short else f"{value:.16E}")
    return line[:80]
