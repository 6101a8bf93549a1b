import os
import subprocess
import sys

import numpy as np
import pytest
import workloads
from samples import NODES, VALUES

import unvio

PEAK = """
import re, sys, unvio
unvio.convert(*sys.argv[1:])
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
def test_memory_does_not_grow_with_the_steps(tmp_path):
    files = [
        workloads.save(tmp_path / f"{steps}.unv", workloads.nodal(30, steps)) for steps in (10, 100)
    ]
    for target in "out.med", "out.pvd", "out.unv":
        few, many = (
            int(subprocess.check_output([sys.executable, "-c", PEAK, file, target]))
            for file in files
        )
        assert many < 1.1 * few, target
    subprocess.run(["rm", "-r", *tmp_path.iterdir()], check=True)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs sparse files")
def test_a_file_past_4_gib(tmp_path):
    with (tmp_path / "big.unv").open("wb") as file:
        file.write(NODES.encode() + b"    -1\n  9999\n")
        file.seek(2**32 + 12345, os.SEEK_CUR)
        file.write(b"\n    -1\n" + VALUES.encode())
        file.writelines(list(workloads.nodal(20, 2))[-1:])
    with pytest.warns(unvio.UnvioWarning, match="9999"):
        result = unvio.read(tmp_path / "big.unv")
    assert result.field("DEPL", order=1)["DX"].tolist() == [1.5, 2.5, 3.5, 4.5]
    assert np.allclose(
        result.field("DEPL", order=2).values, workloads.values(2, (21**3, 6)), rtol=1e-5, atol=0
    )
    (tmp_path / "big.unv").unlink()
