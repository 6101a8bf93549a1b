"""The model takes what NumPy users give, and what is edited is validated before a write."""

import numpy as np
import pytest
from samples import measured, strip, transient

import unvio
from unvio import CellBlock, Field, Function, Mesh, Result, Step

DTYPES = [np.uint8, np.int16, np.uint64, np.float16, np.float32, np.longdouble]


@pytest.mark.parametrize("kind", DTYPES)
@pytest.mark.parametrize("path", ["out.unv", "out.med", "out.vtu"])
def test_any_integer_or_float(kind, path):
    block = CellBlock("SEG2", np.array([7], kind), np.array([(0, 1)], kind), material=kind(3))
    mesh = Mesh(np.array([(0, 0), (2, 0)], kind), np.array([4, 5], kind), [block], {"A": [kind(5)]})
    field = Field("T", components="T", values=np.array([8, 9], kind), mesh=mesh, sub_points=kind(1))
    step = Step(kind(2), kind(10), parameters={"MASS_GENE": kind(6)}, fields=field)
    unvio.write(path, Result(mesh, "EVOL_THER", step))
    back = unvio.read(path)
    assert back.field("T", time=kind(10), order=np.array(2))["T"].tolist() == [8, 9]
    assert back.steps[0].parameters["MASS_GENE"] == 6
    assert (back.mesh.cell_labels.tolist(), back.mesh.node_groups["A"].tolist()) == ([7], [5])


def test_masked_values_are_absent():
    field = Field("T", values=np.ma.masked_equal([1.0, -999, 3], -999), present=[True, True, False])
    assert (field.present.ravel().tolist(), field.values[1, 0]) == ([True, False, False], 0)


def test_a_string_is_a_tuple_of_one():
    assert measured(description="run 12").description == ("run 12",)
    assert transient().field("DEPL", order=1).select("DRX").components == ("DRX",)


@pytest.mark.parametrize(
    ("make", "argument"),
    [
        (lambda: Mesh([(0, 0), (1, 0)], [1.5, 2]), "node labels"),
        (lambda: Mesh([(0, 0), (1,)]), "points"),
        (lambda: Mesh([(1j, 0)]), "points"),
        (lambda: Mesh([(2**53 + 1, 0)]), "points"),
        (lambda: Mesh(np.ma.masked_equal([(0, 9)], 9)), "points"),
        (lambda: Mesh([(0, 0)], node_groups={5: [1]}), "node_groups"),
        (lambda: Mesh([(0, 0)], cells=["POI1"]), "cells"),
        (lambda: CellBlock("POI1", [1], [[0]], material=[1, 2]), "material"),
        (lambda: Field("T", values=np.array([2**63], np.uint64)), "values"),
        (lambda: Field("T", values=[10**30]), "values"),
        (lambda: Field("T", values=["a"]), "values"),
        (lambda: Field("T", values=[1.0], labels=[np.nan]), "labels"),
        (lambda: Field("T", values=[1.0], components=[1]), "components"),
        (lambda: Step(1.5), "order"),
        (lambda: Step(time="noon"), "time"),
        (lambda: Step(frequency=1j), "frequency"),
        (lambda: Step(fields=[np.ones(3)]), "fields"),
        (lambda: Function([1j], [1]), "x"),
        (lambda: Function([1, 2], np.ma.masked_equal([1, 2], 2)), "y"),
        (lambda: Function([1], [1], response_node=1.5), "response_node"),
        (lambda: Function([1], [1], ordinate="g"), "ordinate"),
        (lambda: Result(steps=[1]), "steps"),
    ],
)
def test_what_cannot_be_taken_whole_names_its_argument(make, argument):
    with pytest.raises(unvio.UsageError, match=argument):
        make()


BAD_EDITS = [
    "r.mesh.node_labels[0] = 2",
    "r.mesh.cells[0].nodes[0, 0] = 99",
    "r.mesh.cells[0].type = 'HEXA8'",
    "r.mesh.cells[0].material = [1, 2, 3]",
    "r.mesh.cells.append(None)",
    "r.mesh.points = r.mesh.points[:3]",
    "r.mesh.node_groups['A'] = ['N1']",
    "r.mesh.node_colors = [1, 2]",
    "r.mesh.node_names = ['A']",
    "r.mesh.trace_lines.append([1, 2])",
    "r.mesh.coordinate_systems[1] = 'polar'",
    "r.title = None",
    "r.units = 'mm'",
    "r.steps.append(3)",
    "r.steps[0].parameters[3] = 1",
    "r.steps[0].time = 'noon'",
    "r.steps[0].fields['A'] = [1, 2]",
    "r.field('DEPL', order=1).values = np.ones((2, 6))",
    "r.field('DEPL', order=1).components = ['DX']",
    "r.field('DEPL', order=1).location = 'NODE'",
    "r.field('DEPL', order=1).present = np.array([True, False])",
    "r.field('SIEF_ELNO', order=1).offsets[1] = 3",
]


@pytest.mark.parametrize("edit", BAD_EDITS)
@pytest.mark.parametrize("path", ["out.unv", "out.med", "out.pvd", "out.resu"])
def test_a_bad_edit_is_a_usage_error_and_writes_nothing(edit, path, tmp_path):
    unvio.write("in.unv", transient())
    with pytest.raises(unvio.UsageError):
        exec(edit, {"r": (result := unvio.read("in.unv")), "np": np})
        unvio.write(path, result)
    assert [file.name for file in tmp_path.iterdir()] == ["in.unv"]


@pytest.mark.parametrize("path", ["out.unv", "out.med", "out.vtu"])
def test_good_edits_in_plain_python_are_written(path):
    result = transient([1.0])
    result.mesh.cells.append(CellBlock("POI1", nodes=[(5,)]))
    result.mesh.node_groups["NEW"] = [2, 3]
    result.mesh.points = result.mesh.points.tolist()
    result.field("DEPL").values = np.ones((6, 6), np.float32).tolist()
    result.steps[0].time = np.int64(20)
    unvio.write(path, result)
    back = unvio.read(path)
    assert sorted(back.mesh.cell_labels) == [1, 2, 3, 4]
    assert back.mesh.node_groups["NEW"].tolist() == [2, 3]
    assert back.field("DEPL", time=20).values.sum() == 36


def test_a_mesh_finds_its_labels_after_edits():
    mesh = strip()
    assert (mesh.label_of("node", "N2"), mesh.label_of("cell", 3)) == (2, 3)
    assert mesh.index("node") is mesh.index("node")
    mesh.node_labels[:] = mesh.node_labels[::-1] * 10
    mesh.cells[1].labels += 4
    assert (mesh.row_of("node", 20), mesh.row_of("node", 2), mesh.row_of("cell", 7)) == (4, None, 2)
    assert mesh.index("cell").rows(np.array([3, 7])).tolist() == [-1, 2]


@pytest.mark.parametrize("own_list", [False, True])
def test_a_result_finds_its_steps_after_edits(own_list):
    result = transient()
    steps = result.steps = list(result.steps) if own_list else result.steps
    assert result.step(time=1.0).order == 2
    steps[0].time = 1.0
    with pytest.raises(unvio.SelectionError, match="ambiguous"):
        result.step(time=1.0)
    del steps[1].fields["DEPL"]
    assert result.field("DEPL", time=1.0).values[0, 0] == 111
    del steps[0]
    steps += [Step(9, 4.0, fields=[Field("NEW", values=[1])])]
    assert (result.step(time=1.0).order, result.step(order=9).time) == (2, 4)
    assert result.field_names == ["SIEF_ELNO", "DEPL", "NEW"]


def test_finding_a_step_looks_at_few_others():
    class Watched(Step):
        looks = 0

        @property
        def time(self):
            Watched.looks += 1
            return super().time

    result = Result(steps=[Watched(order, order / 10) for order in range(1, 2001)])
    assert [result.step(time=order / 10).order for order in range(1, 2001)] == list(range(1, 2001))
    assert Watched.looks < 5 * 2000
