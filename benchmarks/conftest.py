import shutil

import pytest
from contenders import Bench
from ratios import lines

TIMES, SIZES = {}, {}


@pytest.fixture(scope="session")
def bench(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workloads")
    yield Bench(folder)
    SIZES.update({path.stem: path.stat().st_size for path in folder.glob("*.unv")})
    shutil.rmtree(folder)


@pytest.fixture
def times():
    return TIMES


@pytest.hookimpl(trylast=True)
def pytest_terminal_summary(terminalreporter):
    for line in lines(TIMES, SIZES):
        terminalreporter.write_line(line)
