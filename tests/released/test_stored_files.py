"""What a release wrote opens whole in every later one. Add a folder a release; change none."""

from pathlib import Path

import pytest
from samples import awkward, strip, transient

import unvio
from unvio.testing import assert_close, assert_ok

CONTENTS = {"awkward": awkward, "strip": strip, "transient": lambda: transient([0.5])}


@pytest.mark.parametrize(
    "path", sorted(Path(__file__).parent.glob("[0-9]*/*")), ids=lambda path: path.name
)
def test_a_stored_file_opens_whole(path):
    if path.suffix == ".toml":
        assert_ok(unvio.run_checks(path))
    else:
        assert_close(path, CONTENTS[path.stem](), rtol=0)
