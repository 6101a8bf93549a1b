"""The table of ratios, from the best time of each contender."""

from functools import partial

AT_LEAST, AT_MOST = "at least", "at most"


def _rows(t, sizes):
    """Work, the contender, the ratio, what it is a ratio to, and the target."""

    def faster(ours, peer):
        return lambda: t[peer] / t[ours]

    def speed(name, of):
        return lambda: sizes[name] / t[f"read {name}"] / (sizes[of] / t[f"read {of}"])

    def beyond(ours, start, base):
        return lambda: (t[ours] - t[start]) / t[base]

    for name, peer, target in (
        ("mesh", "meshio++", 12),
        ("nodal", "meshio++", 20),
        ("frf", "pyuff", 75),
    ):
        yield (
            f"Read {name}",
            f"read {name}",
            faster(f"read {name}", f"{peer} read {name}"),
            peer,
            (AT_LEAST, target),
        )
    yield "Read elno", "read elno", speed("elno", "nodal"), "nodal's MB/s", (AT_LEAST, 1)
    variants = {
        "aster": "as Code_Aster writes it",
        "crlf": "with CRLF",
        "padded": "padded to 80 columns",
        "spread": "from 1e-30 to 1e30",
    }
    for name, words in variants.items():
        yield (
            f"Read nodal {words}",
            f"read {name}",
            speed(name, "nodal"),
            "nodal's MB/s",
            (AT_LEAST, 0.7),
        )
    yield (
        "Read mixed cells, shuffled labels",
        "read mixed",
        speed("mixed", "mesh"),
        "mesh's MB/s",
        (AT_LEAST, 0.5),
    )
    yield (
        "Write mesh",
        "write mesh",
        faster("write mesh", "meshio++ write mesh"),
        "meshio++",
        (AT_LEAST, 12),
    )
    for work in "write nodal", "write nodal, version 5":
        yield (
            work.capitalize(),
            work,
            faster(work, "gfortran write nodal"),
            "gfortran",
            (AT_LEAST, 50),
        )
    for to in "MED", "PVD":
        ratio = beyond(f"convert to {to}", f"convert a tiny file to {to}", "read nodal")
        yield (
            f"`unvio convert` nodal to {to}, less start-up",
            f"convert to {to}",
            ratio,
            "the time to read it",
            (AT_MOST, 2.5),
        )
    for work in "read nodal", "write nodal":
        yield (
            f"Two threads, {work}",
            work,
            faster(work, f"{work}, one thread"),
            "one thread",
            (AT_LEAST, 1.6),
        )
        twice = f"{work} twice at once"
        ceiling = partial(lambda a, b: 2 * t[a] / t[b], f"{work}, one thread", twice)
        yield "The machine's own: two such jobs at once", twice, ceiling, "one thread", None
    ratio = beyond("info", "info on a tiny file", "plain read nodal")
    yield (
        "`unvio info` on nodal, less start-up",
        "info",
        ratio,
        "the time of a plain read",
        (AT_MOST, 3),
    )
    yield (
        "`unvio --help`",
        "help",
        faster("import numpy", "help"),
        "the time to import NumPy",
        (AT_MOST, 1.5),
    )
    for name, number in ("small", 58), ("small55", 55):
        yield (
            f"Read 20,000 small datasets {number}",
            f"read {name}",
            faster(f"read {name}", f"pyuff read {name}"),
            "pyuff",
            (AT_LEAST, 20),
        )
    yield (
        "Read a MED mesh of a million cells",
        "read MED",
        faster("read MED", "MEDCoupling read"),
        "MEDCoupling",
        (AT_LEAST, 1),
    )
    yield (
        "Compare nodal with a changed copy",
        "diff",
        lambda: t["diff"] / 2 / t["read nodal"],
        "the time to read both",
        (AT_MOST, 1.5),
    )
    yield (
        "Read one step of nodal by card",
        "one step by card",
        faster("read nodal", "one step by card"),
        "the time to read all",
        None,
    )


def lines(times, sizes):
    """Rows whose contenders were not run are left out."""
    yield from ("", "| Work | Seconds | Ratio | Target | Met |", "| --- | --- | --- | --- | --- |")
    for work, name, ratio, peer, target in _rows(times, sizes):
        try:
            seconds, figure = times[name], ratio()
        except KeyError:
            continue
        met = target and (figure >= target[1] if target[0] == AT_LEAST else figure <= target[1])
        verdict = f"{target[0]} {target[1]}x | {'yes' if met else 'no'}" if target else "|"
        yield f"| {work} | {seconds:.3f} | {figure:.3g}x {peer} | {verdict} |"
    yield from (
        "",
        "| Work | MB | MB/s | Portable, MB/s | Plain, MB/s | Time to plain |",
        "| --- " * 6 + "|",
    )
    for work in (name.removeprefix("plain ") for name in times if name.startswith("plain ")):
        size, names = sizes[work.split()[1]] / 1e6, (work, f"{work}, portable", f"plain {work}")
        if all(name in times for name in names):
            speeds = " | ".join(f"{size / times[name]:.0f}" for name in names)
            distance = times[work] / times[names[2]]
            yield f"| {work.capitalize()} | {size:.0f} | {speeds} | {distance:.1f}x |"
    yield from ("", "| Converting ten times the | Time | Peak memory |", "| --- " * 3 + "|")
    for name in (name for name in times if name.endswith(" x10") and name[:-1] in times):
        growth = (times[name + end] / times[name[:-1] + end] for end in ("", ", peak"))
        yield f"| {name.split()[1]} | " + " | ".join(f"{x:.1f}x" for x in growth) + " |"
