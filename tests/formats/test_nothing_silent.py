"""Whatever a write changes is named in a warning, and no warning names what was kept.

UNVIO_RESULTS sets the count of random results for each format.
"""

import os

import pytest
from ledger_judge import faults
from random_results import random_result

COUNT = int(os.environ.get("UNVIO_RESULTS", "150"))
TARGETS = {
    "unv": ("a.unv", True, {}),
    "unv, double": ("a.unv", True, {"precision": "double"}),
    "med": ("a.med", True, {}),
    "vtu": ("a.vtu", True, {}),
    "pvd": ("a.pvd", True, {"vtk_version": "9.6"}),
    "vtkhdf": ("a.vtkhdf", True, {}),
    "mail": ("a.mail", False, {}),
    "msh": ("a.msh", True, {}),
    "unv, no notes": ("a.unv", False, {"notes": False}),
    "unv, 5": ("a.unv", False, {"version": 5}),
    "unv, 4": ("a.unv", False, {"version": 4}),
    "unv, test": ("a.unv", False, {"version": "test"}),
}


@pytest.mark.parametrize("target", TARGETS)
def test_random_results(target):
    path, has_notes, options = TARGETS[target]
    for seed in range(COUNT):
        assert faults(random_result(seed), path, has_notes, **options) is None, f"seed {seed}"
