import sys
from pathlib import Path

import numpy as np
import pytest
import workloads
from click.testing import CliRunner
from samples import measured, strip, transient

import unvio
from unvio.cli import unvio as command

pytest.importorskip("matplotlib")


def test_a_time_history_has_the_file_s_labels():
    (axes,) = measured(name="Cost $a_$").plot("out.png").axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Time [s]", "Response [m]")
    assert axes.lines[0].get_ydata().tolist() == [1, 2, 3]
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")


def test_a_complex_function_is_magnitude_and_phase():
    magnitude, phase = measured(y=[3 + 4j, -2j]).plot().axes
    assert (magnitude.lines[0].get_ydata().tolist(), phase.lines[0].get_ydata()[1]) == ([5, 2], -90)


def test_only_the_outer_surface_is_drawn():
    points, cells = workloads.bricks(3)
    (axes,) = unvio.Mesh(points, cells=[unvio.CellBlock("HEXA8", nodes=cells)]).plot().axes
    assert len(axes.collections[0].get_paths()) == 6 * 9


def test_a_mesh_is_coloured_and_deformed():
    surface = (
        transient().plot(order=1, component="DY", scale=0.01, view=(90, -90)).axes[0].collections[0]
    )
    assert sorted(surface.get_array()) == [132, 142]
    assert surface.get_paths()[0].vertices[0] == pytest.approx([1.11, 1.12])


def test_trace_lines():
    mesh = unvio.Mesh(strip().points)
    mesh.trace_lines = [unvio.TraceLine(1, np.array([1, 2, 3, 0, 4, 5]))]
    assert len(mesh.plot().axes[0].collections[1].get_segments()) == 3


def test_the_command_picks_functions():
    unvio.write("in.uff", [measured(2), measured(5, -3)])
    assert (
        CliRunner().invoke(command, "plot in.uff -o out.svg --node 5 --direction Z").exit_code == 0
    )
    assert "5:-Z" in Path("out.svg").read_text() and "2:+X" not in Path("out.svg").read_text()
    assert (
        "responses are: 2:+X, 5:-Z"
        in CliRunner().invoke(command, "plot in.uff -o a.png --node 9").output
    )


def test_a_missing_extra_gets_its_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.raises(unvio.UnvioError, match=r'pip install "\.\[plot\]"'):
        strip().plot()
