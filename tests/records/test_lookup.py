import numpy as np
import pytest

from unvio.records.lookup import LabelTable


@pytest.mark.parametrize("spacing", [1, 20, 10**12])
@pytest.mark.parametrize("shuffled", [False, True])
def test_rows_equal_those_of_a_dictionary(spacing, shuffled):
    random = np.random.default_rng(0)
    labels = spacing * (random.permutation(50_000) if shuffled else np.arange(50_000)) - 7
    wanted = np.concatenate([labels, labels + 1, [-(2**63), 2**63 - 1]])
    rows = {label: row for row, label in enumerate(labels.tolist())}
    table = LabelTable(labels, threads=2)
    assert table.rows(wanted).tolist() == [rows.get(label, -1) for label in wanted.tolist()]
    assert (table.repeated, LabelTable(np.append(labels, labels[:2])).repeated) == (None, 50_000)
