"""`pytest benchmarks` times everything in one run, and prints the table of ratios."""

import shutil
import tracemalloc

import pytest
from contenders import GROWING, OURS, SLOW_PEERS, one_step_by_card

from unvio.formats.unv import cards


@pytest.mark.parametrize("name", [*OURS, *GROWING, *SLOW_PEERS])
def test_time(name, benchmark, bench, times):
    """A measurement, not a check: the table gives the verdicts."""

    def clear():
        shutil.rmtree(bench.out, ignore_errors=True)
        bench.out.mkdir()

    call = (OURS | GROWING | SLOW_PEERS)[name](bench)
    rounds = 9 if name in OURS else 3
    benchmark.pedantic(lambda: call() and None, setup=clear, rounds=rounds)
    times[name] = benchmark.stats["min"]
    if name in GROWING:
        tracemalloc.start()
        call()
        times[f"{name}, peak"] = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()


def test_a_card_parses_one_step_only(bench, monkeypatch):
    parsed, read_body = [], cards.read_body
    monkeypatch.setattr(
        cards, "read_body", lambda header: parsed.append(header) or read_body(header)
    )
    assert one_step_by_card(bench["nodal"]).values.shape == (61**3, 6)
    assert [header.records[7][3] for header in parsed] == [5]
