import pickle

import numpy as np
import pytest
from samples import UNIVERSAL, awkward, counting, measured, save, strip, transient

import unvio
from unvio import CellBlock, Field, Mesh, Orientation, Result
from unvio.testing import assert_close


def test_a_mesh_from_arrays_counts_its_labels_from_one():
    mesh = Mesh(
        [(0, 0), (1, 0)], cells=[CellBlock("SEG2", nodes=[(0, 1)]), CellBlock("POI1", nodes=[(1,)])]
    )
    assert (mesh.points.shape, mesh.cell_labels.tolist(), mesh.node_names.tolist()) == (
        (2, 3),
        [1, 2],
        ["N1", "N2"],
    )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Mesh(np.zeros((2, 3)), [1, 1]), "duplicate node labels: 1"),
        (
            lambda: Mesh(np.zeros((2, 3)), cells=[CellBlock("SEG2", nodes=[(1, 2)])]),
            "rows of points, 0 to 1",
        ),
        (lambda: CellBlock("HEXA9"), "did you mean HEXA8"),
        (lambda: Field("A", None, "NOEU", ["X"], [1, 2], [1.0]), "1 row do not fit 2 labels"),
        (lambda: Field("A", None, "ELGA", ["X"], [1, 2], [1.0, 2], [0, 5]), "each cell needs"),
    ],
)
def test_arrays_that_do_not_fit(make, message):
    with pytest.raises(unvio.UsageError, match=message):
        make()


def test_a_carte_from_groups():
    field = Field.from_groups(
        "THICK", strip(), {"PLATE": {"EP": 1.0}, "SECOND": {"EP": 2.0, "A": 3.0}}
    )
    assert (field.location, field.values.tolist(), field.present.tolist()) == (
        "CART",
        [[1, 0], [2, 3]],
        [[True, False], [True, True]],
    )


@pytest.mark.parametrize(
    ("selection", "message"),
    [
        ({"time": 0.7}, "no step has time .*the nearest: 0.5, 1, 1.5"),
        ({"time": 1.25, "precision": 0.3, "criterion": "absolute"}, "ambiguous: 2 steps"),
        ({"order": 9}, "available: 1, 2, 3"),
        ({"frequency": 1.0}, "no step has a frequency"),
        ({}, "3 steps match"),
    ],
)
def test_a_failed_selection_lists_what_there_is(selection, message):
    with pytest.raises(unvio.SelectionError, match=message):
        transient().field("DEPL", **selection)


def test_the_very_time_wins_over_a_near_one():
    assert transient([1.0, 1.0001]).step(time=1.0001).order == 2


def test_fields_and_functions_are_arrays():
    assert np.asarray(transient().field("DEPL", order=1)).tolist() == counting(6, 6, 100).tolist()
    assert np.asarray(measured()).tolist() == [1, 2, 3]


@pytest.mark.parametrize("name", ["in.unv", "in.med"])
def test_results_pickle_without_their_file(name, quiet):
    unvio.convert(save("whole.unv", UNIVERSAL), name)
    data, expected = pickle.dumps(unvio.read(name)), unvio.read(name).load()
    save(name, "")
    assert_close(pickle.loads(data), expected, rtol=0)
    assert pickle.loads(pickle.dumps(unvio.FormatError("cause", "a", 3))).line == 3


def test_short_reprs_and_a_table_that_keeps_text_text():
    result = awkward()
    assert repr(transient()) == "<Result EVOL_NOLI: 6 nodes; 3 steps of DEPL, SIEF_ELNO>"
    assert (
        max(
            len(repr(item))
            for item in (result.mesh, result.steps[0], result.field("DEPL"), measured())
        )
        < 100
    )
    result.steps[0].fields["<b>"] = result.field("DEPL")
    assert "<table>" in result._repr_html_() and "&lt;b&gt;" in result._repr_html_()


FRFS = [
    measured(n, d, [n + 10j * r], reference_node=r, reference_direction=3)
    for n, d in ((5, -3), (2, 1))
    for r in (1, 2)
]


def test_functions_are_picked_by_node_direction_and_type():
    result = Result(functions=[*FRFS, measured(5, 3)])
    assert result.find_functions(node=5, direction="Z", type="FRF") == FRFS[:2]
    assert result.find_functions(direction="+Z") == result.functions[-1:]
    assert result.find_functions(reference_node=2, direction=1) == FRFS[3:]


def test_functions_stack_by_response_and_reference():
    stack = unvio.stack_functions(FRFS[:3])
    assert (stack.responses, stack.references) == ([(2, 1), (5, -3)], [(1, 3), (2, 3)])
    assert np.array_equal(
        stack.values[..., 0], [[2 + 10j, np.nan], [5 + 10j, 5 + 20j]], equal_nan=True
    )


def test_measurements_become_steps():
    result = Result(
        strip(), functions=[measured(2, -1), measured(3, 2), measured(0, 1, response_name="N4")]
    )
    made = unvio.fields_from_functions(result, orientations=[Orientation(2, (0, 0.6, 0.8), [3])])
    field = made.field("DEPL", time=0.25)
    assert (made.type, field.components, field.labels.tolist()) == (
        "DYNA_TRANS",
        ("DX", "D2", "D2X", "D2Y", "D2Z"),
        [2, 3, 4],
    )
    assert field.values.tolist() == [[-2, 0, 0, 0, 0], [0, 2, 0, 0.6, 0.8], [2, 0, 0, 0, 0]]


@pytest.mark.parametrize(
    ("part", "value"), [("real", 3), ("imaginary", 3), ("magnitude", 18**0.5), ("phase", 45)]
)
def test_complex_parts(part, value):
    assert unvio.complex_part(Field("A", values=[3 + 3j]), part).values.item() == pytest.approx(
        value
    )
