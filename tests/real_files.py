"""The corpus of real files that UNVIO_CORPUS names, and the figures that describe a result."""

import json
import os
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(os.environ.get("UNVIO_CORPUS") or "absent").absolute()
EXPECTED = json.loads((ROOT / "expected.json").read_text()) if ROOT.is_dir() else {}


def each(*folders, having=None):
    names = [
        n for n, e in EXPECTED.items() if n.startswith(folders) and (not having or having in e)
    ]
    absent = pytest.param("", marks=pytest.mark.skip("UNVIO_CORPUS does not name the real files"))
    return pytest.mark.parametrize("name", names or [absent])


def abs_sum(values):
    return float(np.abs(values.real).sum() + np.abs(values.imag).sum())


def figures(result):
    found = {
        "value_abs_sum": sum(abs_sum(f.values) for s in result.steps for f in s.fields.values()),
        "functions": len(result.functions),
        "function_points": sum(len(f.x) for f in result.functions),
        "function_abs_sum": sum(abs_sum(f.y) for f in result.functions),
    }
    if mesh := result.mesh:
        descriptors = Counter(
            f"{descriptor}/{block.nodes.shape[1]}"
            for block in mesh.cells
            for descriptor in (() if block.descriptors is None else block.descriptors)
        )
        found |= {
            "nodes": len(mesh.points),
            "cells": len(mesh.cell_labels),
            "types": {block.type: len(block) for block in mesh.cells},
            "descriptors": dict(descriptors),
            "coordinate_abs_sum": abs_sum(mesh.points),
            "connectivity_label_sum": sum(int(mesh.node_labels[b.nodes].sum()) for b in mesh.cells),
            "node_groups": {name: len(g) for name, g in mesh.node_groups.items() if len(g)},
            "cell_groups": {name: len(g) for name, g in mesh.cell_groups.items() if len(g)},
        }
    return found


def assert_figures(result, expected, keys):
    found = figures(result)
    for key in keys.split():
        assert (found.get(key) or 0) == pytest.approx(expected.get(key) or 0, rel=1e-11), key
