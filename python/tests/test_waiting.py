"""A long call lets other threads run, reports progress, and stops at Ctrl-C."""

import signal
import threading

import prxml
import pytest

PAIRS = "count(//a[sum(preceding::a) > 1e18])"


@pytest.fixture(scope="module")
def crowd():
    return prxml.open("<r>" + "<a>1</a>" * 100_000 + "</r>")


def interrupt_from_another_thread(_):
    """That thread runs only if the call has let go of the GIL."""
    threading.Timer(0.01, signal.raise_signal, [signal.SIGINT]).start()


def once(action):
    calls = []
    return lambda progress: calls.append(progress) or len(calls) == 1 and action(progress)


def test_ctrl_c_stops_a_query_that_would_take_hours(crowd):
    with pytest.raises(KeyboardInterrupt):
        crowd.query(PAIRS, budget=10**15, progress=once(interrupt_from_another_thread))
    assert crowd.query("count(/r)").expected == 1


def test_ctrl_c_stops_a_load_and_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        prxml.shred([prxml.generate("forecasts", n=1000)] * 200, tmp_path / "out.sqlite", progress=once(interrupt_from_another_thread))
    assert list(tmp_path.iterdir()) == []


def test_an_exception_in_the_listener_stops_a_merge(tmp_path):
    source = "<r>" + "".join(f"<p><name>name {n} of {n * 7919}</name></p>" for n in range(50_000)) + "</r>"
    with pytest.raises(ZeroDivisionError):
        prxml.merge([source] * 2, tmp_path / "out.xml", progress=lambda _: 1 / 0)
    assert list(tmp_path.iterdir()) == []


def test_progress_is_reported_to_the_end():
    seen = []
    db = prxml.open(prxml.generate("forecasts", n=3000), progress=seen.append)
    assert seen[-1].stage == "indexing" and seen[-1].done == seen[-1].total
    db.query("//forecast", progress=seen.append)
    assert seen[-1] == prxml.Progress("querying", 3000, None)
