"""What is timed. Each entry prepares its input, and returns the call to time."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import workloads

import unvio

THREADS = 2
UNVIO = str(Path(sys.executable).with_name("unvio"))


class Bench:
    """A folder of workloads, each made when first asked for."""

    def __init__(self, folder):
        self.folder, self.out = folder, folder / "out"

    def __getitem__(self, name):
        path = self.folder / f"{name}.unv"
        if not path.exists():
            workloads.save(path, workloads.WORKLOADS[name]())
            os.sync()
        return path

    @cached_property
    def million(self):
        points, cells = workloads.bricks(100)
        labels = np.arange(1, len(cells) + 1)
        groups = {f"SLAB{at}": part for at, part in enumerate(np.split(labels, 10))}
        groups["ODD"] = labels[::2]
        mesh = unvio.Mesh(
            points,
            None,
            [unvio.CellBlock("HEXA8", labels, cells)],
            {"BASE": labels[:10201]},
            groups,
        )
        unvio.write(self.folder / "million.med", mesh)
        return self.folder / "million.med"

    @cached_property
    def changed(self):
        text = bytearray(self["nodal"].read_bytes())
        text[-9] = ord("0") + (text[-9] + 1) % 2
        return workloads.save(self.folder / "changed.unv", [text])


def read_everything(path, threads=THREADS, **options):
    result = unvio.read(path, threads=threads, **options)
    fields = [field.values for step in result.steps for field in step.fields.values()]
    return result.mesh, fields, [function.y for function in result.functions]


def portable(call):
    def run():
        os.environ["UNVIO_SIMD"] = "0"
        try:
            return call()
        finally:
            del os.environ["UNVIO_SIMD"]

    return run


def plain_read(path):
    """Through one buffer of 1 MiB, which is the fastest way to touch the bytes."""
    buffer = bytearray(1 << 20)
    with path.open("rb", buffering=0) as file:
        while file.readinto(buffer):
            pass


def plain_write(bench, name):
    return partial((bench.out / "plain").write_bytes, bench[name].read_bytes())


def write(bench, name, threads=THREADS, to="out", **options):
    return partial(
        unvio.write,
        bench.out / f"{to}.unv",
        unvio.read(bench[name]).load(),
        threads=threads,
        **options,
    )


def meshioplusplus_read(bench, name):
    from meshioplusplus import unv

    return partial(unv.read, str(bench[name]))


def meshioplusplus_write(bench):
    from meshioplusplus import unv

    return partial(unv.write, str(bench.out / "out.unv"), unv.read(str(bench["mesh"])))


def pyuff_read(bench, name):
    import pyuff

    path = str(bench[name])
    return lambda: pyuff.UFF(path).read_sets()


def medcoupling_read(bench):
    import medcoupling

    def read(path):
        mesh = medcoupling.MEDFileUMesh.New(path)
        groups = [
            mesh.getGroupArr(level, name)
            for level in (0, 1)
            for name in mesh.getGroupsOnSpecifiedLev(level)
        ]
        return mesh.getMeshAtLevel(0), groups

    return partial(read, str(bench.million))


def gfortran_write(bench):
    program, arrays, result = (
        bench.folder / "nodal",
        bench.folder / "arrays",
        unvio.read(bench["nodal"]),
    )
    subprocess.run(
        ["gfortran", "-O2", Path(__file__).with_name("nodal.f90"), "-o", program], check=True
    )
    mesh, fields = result.mesh, [step.fields["DEPL"].values for step in result.steps]
    counts = np.array([len(mesh.points), len(mesh.cell_labels), len(fields)])
    workloads.save(
        arrays, (a.tobytes() for a in (counts, mesh.points, mesh.cells[0].nodes + 1, *fields))
    )
    return run(program, arrays, bench.out / "fortran")


def run(*command, status=0):
    def call():
        assert subprocess.run(command, stdout=subprocess.DEVNULL).returncode == status

    return call


def one_step_by_card(path):
    return unvio.read(path, threads=THREADS, cards=["DEPL"]).field("DEPL", order=5)


def diff(a, b):
    comparison = unvio.compare(unvio.read(a, threads=THREADS), unvio.read(b, threads=THREADS))
    (found,) = comparison.deviations.values()
    assert (found.step, found.place, found.component) == ("order 10, time 1", "node 226981", "DRZ")
    assert (found.beyond, comparison.mismatches) == (1, [])


def at_once(*calls):
    def run():
        with ThreadPoolExecutor() as pool:
            return [future.result() for future in [pool.submit(call) for call in calls]]

    return run


def _reading(name, **options):
    return lambda bench: partial(read_everything, bench[name], **options)


def _command(*words, name="nodal", to=None):
    return lambda b: run(
        UNVIO, *words, b[name], *([b.out / f"out.{to}"] if to else []), "--threads", str(THREADS)
    )


OURS = {
    **{
        f"read {name}": _reading(name)
        for name in workloads.WORKLOADS
        if name != "tiny" and " x" not in name
    },
    "read nodal, one thread": _reading("nodal", threads=1),
    **{
        f"read {n}, portable": lambda b, n=n: portable(_reading(n)(b))
        for n in ("mesh", "nodal", "frf", "elno")
    },
    **{
        f"plain read {n}": lambda b, n=n: partial(plain_read, b[n])
        for n in ("mesh", "nodal", "frf", "elno")
    },
    **{f"write {n}": partial(write, name=n) for n in ("mesh", "nodal")},
    **{f"write {n}, portable": lambda b, n=n: portable(write(b, n)) for n in ("mesh", "nodal")},
    **{f"plain write {n}": partial(plain_write, name=n) for n in ("mesh", "nodal")},
    "write nodal, one thread": partial(write, name="nodal", threads=1),
    "read nodal twice at once": lambda b: at_once(*[_reading("nodal", threads=1)(b)] * 2),
    "write nodal twice at once": lambda b: at_once(*(write(b, "nodal", 1, n) for n in "ab")),
    "write nodal, version 5": partial(write, name="nodal", version=5),
    "convert to MED": _command("convert", to="med"),
    "convert to PVD": _command("convert", to="pvd"),
    "convert a tiny file to MED": _command("convert", name="tiny", to="med"),
    "convert a tiny file to PVD": _command("convert", name="tiny", to="pvd"),
    "info": _command("info"),
    "info on a tiny file": _command("info", name="tiny"),
    "help": lambda b: run(UNVIO, "--help"),
    "import numpy": lambda b: run(sys.executable, "-c", "import numpy"),
    "one step by card": lambda b: partial(one_step_by_card, b["nodal"]),
    "read MED": lambda b: partial(read_everything, b.million),
    "MEDCoupling read": medcoupling_read,
    "diff": lambda b: partial(diff, b["nodal"], b.changed),
}
GROWING = {
    f"convert {what} x{times}": lambda b, name=f"{what} x{times}": partial(
        unvio.convert,
        b[name],
        b.out / ("out.unv" if "datasets" in name else "out.med"),
        threads=THREADS,
    )
    for what in workloads.GROWING
    for times in (1, 10)
}
SLOW_PEERS = {
    **{f"meshio++ read {n}": partial(meshioplusplus_read, name=n) for n in ("mesh", "nodal")},
    "meshio++ write mesh": meshioplusplus_write,
    **{f"pyuff read {n}": partial(pyuff_read, name=n) for n in ("frf", "small", "small55")},
    "gfortran write nodal": gfortran_write,
}
