"""MED files of the Salome platform, which stand beside the corpus, with MEDCoupling's figures."""

import json

import h5py
import pytest
from ledger_judge import faults
from real_files import ROOT, abs_sum, assert_figures

import unvio

FOLDER = ROOT.parent / "cases" / "real"
EXPECTED = json.loads((FOLDER / "expected.json").read_text()) if FOLDER.is_dir() else {}
ABSENT = pytest.param("", marks=pytest.mark.skip("the real files of Salome are not there"))
pytestmark = [
    pytest.mark.usefixtures("quiet"),
    pytest.mark.parametrize("name", EXPECTED or [ABSENT]),
]


def test_the_figures(name):
    result, expected = unvio.read(FOLDER / name), EXPECTED[name]
    keys = {"nodes", "cells", "coordinate_abs_sum", "node_groups", "cell_groups"} & set(expected)
    if "MED_BALL_DIAMETER" in result.field_names:  # MEDCoupling has no balls, nor their groups
        keys.remove("cell_groups")
    assert_figures(result, expected, " ".join(keys))
    assert result.mesh.name == expected["mesh"]
    for field, figures in expected.get("fields", {}).items():
        sums = [abs_sum(step.fields[field].values) for step in result.select(field).steps]
        assert (len(sums), sum(sums)) == pytest.approx((figures["steps"], figures["value_abs_sum"]))
    if "fields" not in expected:  # MEDCoupling passes over those on faces
        with h5py.File(FOLDER / name) as file:
            tables = []
            file.visititems(
                lambda path, own: tables.append(own[()]) if path.endswith("/CO") else None
            )
        found = sum(abs_sum(own.values) for step in result.steps for own in step.fields.values())
        assert found == pytest.approx(sum(map(abs_sum, tables)))


@pytest.mark.parametrize("target", ["copy.med", "copy.unv", "copy.pvd"])
def test_a_copy_differs_only_as_its_warnings_say(name, target):
    assert faults(unvio.read(FOLDER / name), target) is None
