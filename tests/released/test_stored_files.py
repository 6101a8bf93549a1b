"""What a release wrote opens whole in every later one. Add a folder a release; change none."""

import pickle
from pathlib import Path

import pytest
from samples import awkward, datasets_of, strip, transient

import unvio
from unvio.testing import assert_close, assert_ok

HERE = Path(__file__).parent
CONTENTS = {"awkward": awkward, "strip": strip, "transient": lambda: transient([0.5])}


@pytest.mark.parametrize("path", sorted(HERE.glob("[0-9]*/*.*")), ids=lambda path: path.name)
def test_a_stored_file_opens_whole(path):
    if path.suffix == ".toml":
        assert_ok(unvio.run_checks(path))
    else:
        assert_close(path, CONTENTS[path.stem](), rtol=0)


def unpickled(name, release="1.0"):
    return pickle.loads((HERE / release / "pickles" / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("release", ["1.0", "1.1"])
@pytest.mark.parametrize("name", ["built", "from_med"])
def test_a_pickled_result_loads_whole(name, release):
    assert_close(unpickled(name, release), awkward(), rtol=0)


def test_a_pickled_universal_file_keeps_what_it_carried():
    result = unpickled("from_unv")
    assert result.field("DEPL", time=0.5)["DX"].tolist() == [1.5, 2.5, 3.5, 4.5]
    assert (result.functions[0].y[-1], result.model.modelling(1)) == (-8.5, "DKT")
    unvio.write("out.unv", result)
    assert (9999, ["kept"]) in datasets_of("out.unv")


def test_pickled_values_without_a_mesh_remember_their_node_order():
    result, mesh = unpickled("without_mesh")
    field = result.field("PLACE_ELNO")
    field.mesh = mesh
    found = [unvio.probe(field, "X", cell=5, node=node) for node in mesh.node_labels]
    assert found == mesh.points[:, 0].tolist()
