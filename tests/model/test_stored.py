"""Values that are still in the file: an edit lasts, and what was only looked at is let go."""

import copy
import gc
import pickle
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from samples import measured

import unvio
from unvio import Field, Mesh, Result, Step


def ramp(rows):
    return np.arange(3.0 * rows).reshape(rows, 3)


def stored(path, rows, steps=1):
    mesh = Mesh(np.zeros((rows, 3)))
    field = Field("DEPL", components=["DX", "DY", "DZ"], values=ramp(rows), mesh=mesh)
    every = [Step(order, float(order), fields=[field]) for order in range(1, steps + 1)]
    unvio.write(path, Result(mesh, "EVOL_NOLI", every))
    return unvio.read(path)


@pytest.fixture(params=[4, 2000], ids=["tiny", "large"])
def rows(request):
    return request.param


@pytest.fixture(params=["in.unv", "in.med", "in.vtu", "in.pvd"])
def result(request, rows):
    return stored(request.param, rows)


def everything(result):
    result.field("DEPL").values[:] = 0
    return lambda values: 0 * values


def added(result):
    result.field("DEPL").values += 1
    return lambda values: values + 1


def column(result):
    result.field("DEPL")["DY"][:] = 0
    return lambda values: values * (1, 0, 1)


def column_added(result):
    result.steps[0].fields["DEPL"]["DZ"] += 5
    return lambda values: values + np.array([0, 0, 5])


def kept_slice(result):
    part = result.field("DEPL").values[:, :2][:, 0]
    gc.collect()
    result.field("DEPL").values.sum()
    part *= 2
    return lambda values: values * (2, 1, 1)


def through_a_buffer(result):
    view = memoryview(np.asarray(result.field("DEPL")))
    gc.collect()
    np.asarray(view)[:] *= -1
    return lambda values: -values


def assigned(result):
    result.field("DEPL").values = result.field("DEPL").values.astype(np.float32) / 2
    return lambda values: values / 2


def in_a_selection(result):
    result.select("DEPL").field("DEPL").values[:] *= 3
    return lambda values: 3 * values


EDITS = [
    everything,
    added,
    column,
    column_added,
    kept_slice,
    through_a_buffer,
    assigned,
    in_a_selection,
]


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_to_values_lasts(result, rows, edit):
    expected = edit(result)(ramp(rows))
    gc.collect()
    assert np.array_equal(result.field("DEPL").values, expected)
    unvio.write("out.unv", result)
    for other in unvio.read("out.unv"), pickle.loads(pickle.dumps(result)), result.load():
        assert np.array_equal(other.field("DEPL").values, expected)


def test_an_edit_to_the_rest_of_a_field_lasts(result):
    result.field("DEPL").labels[:2] = 2, 1
    result.field("DEPL").variables["SWAY"] = "DY"
    gc.collect()
    assert unvio.probe(result.field("DEPL"), "SWAY", node=1) == 4
    result.field("DEPL").components = ("U", "V", "W")
    assert result.select(components="W").field("DEPL").values[0, 0] == 2


def test_a_slice_that_is_still_held_is_seen_by_a_writer(result):
    part = result.field("DEPL").values[0]
    part[:] = 7
    unvio.write("out.med", result)
    assert unvio.read("out.med").field("DEPL").values[0].tolist() == [7, 7, 7]


def test_a_held_field_is_one_object_and_outlives_its_file(rows):
    result = stored("in.unv", rows)
    field = result.field("DEPL")
    assert result.field("DEPL") is field and result.load().field("DEPL") is field
    del result
    unvio.write("in.unv", Mesh([(0, 0)]))
    assert np.array_equal(field.values, ramp(rows))
    assert type(copy.deepcopy(field)) is Field


def test_edits_to_a_function_last(rows):
    unvio.write("in.uff", [measured(y=np.arange(rows))] * 2)
    result = unvio.read("in.uff")
    first, second = result.functions
    first.x[:] *= 2
    first.y[1:][:1] += 10
    first.response_node = 77
    second.x, second.y = [1, 2], [3j, 4]
    gc.collect()
    unvio.write("out.uff", result)
    first, second = unvio.read("out.uff").functions
    assert (first.x[:3].tolist(), first.y[:3].tolist()) == ([0, 0.5, 1], [0, 11, 2])
    assert (first.response_node, first.ordinate.unit, second.y.tolist()) == (77, "m", [3j, 4])


def test_threads_that_edit_one_field_lose_nothing():
    result, start = stored("in.unv", 2000), threading.Barrier(8)

    def edit(row):
        start.wait()
        for _ in range(50):
            result.field("DEPL").values[row, 0] += 1
            result.field("DEPL").values[row, 0] -= 1
        result.field("DEPL").values[row, 0] = -1

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(edit, range(8)))
    assert result.field("DEPL")["DX"][:9].tolist() == [-1] * 8 + [24]


@pytest.mark.parametrize("path", ["in.unv", "in.med", "in.pvd"])
def test_a_loop_over_every_field_stays_flat(path):
    peaks = []
    for steps in 10, 100:
        result = stored(path, 20_000, steps)
        tracemalloc.start()
        total = sum(field.values.sum() for step in result.steps for field in step.fields.values())
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert total == steps * ramp(20_000).sum()
    assert peaks[1] < 1.1 * peaks[0]
