"""The tables that a checks file has beside TEST_RESU's: counts and units, groups, and functions."""

from collections.abc import Callable
from typing import Any

import numpy as np

from unvio.aster.keywords import REQUIRED, Keywords
from unvio.aster.test_resu import Factor
from unvio.checks import pins
from unvio.errors import SelectionError, counted
from unvio.model import Function, Result

GROUP_KEYS = {"GROUP_NO": "node", "GROUP_MA": "cell"}
FUNCTION_TESTS: dict[str, Callable[[Function], Any]] = {
    "ENTETE": pins.function_text,
    "ABSCISSES": lambda function: float(np.abs(function.x).sum()),
    "SOMM_ABS": lambda function: float(np.abs(function.y).sum()),
    "SOMM": lambda function: function.y.sum().item(),
    # It changes when a peak moves, which the sums do not.
    "MOMENT": lambda function: float(np.abs(function.x * function.y).sum()),
}


def _content(own: Keywords) -> Any:
    result = own.get("RESULTAT", Result)
    what = own.choice("CARA", ["UNITS", *(kind.name for kind in pins.COUNTED)], REQUIRED)
    return pins.units_text(result) if what == "UNITS" else pins.count_of(result, what)


def _group(own: Keywords) -> str:
    key = own.one_of(" ".join(GROUP_KEYS), required=True)
    return pins.group_text(own.get("RESULTAT", Result).mesh, GROUP_KEYS[key], own.get(key, str))


def _function(own: Keywords) -> Any:
    functions, rank = own.get("RESULTAT", Result).functions, own.get("NUME_FONCTION", int, REQUIRED)
    test = FUNCTION_TESTS[own.choice("TYPE_TEST", FUNCTION_TESTS, REQUIRED)]
    if not 1 <= rank <= len(functions):
        raise SelectionError(f"no function {rank}; there are {counted(len(functions), 'function')}")
    return test(functions[rank - 1].borrow())


EXTRA_FACTORS = {
    "CONTENU": Factor(_content, "RESULTAT CARA"),
    "GROUPE": Factor(_group, "RESULTAT GROUP_NO GROUP_MA"),
    "FONCTION": Factor(_function, "RESULTAT NUME_FONCTION TYPE_TEST"),
}
