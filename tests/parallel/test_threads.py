"""Worker threads: the order of their results, their failures, and how they are waited for."""

import threading
import time

import pytest
from joblib import delayed

from mlsets.parallel import threads


@pytest.mark.parametrize("jobs", [1, 3])
def test_results_come_in_order_from_that_many_other_threads(jobs):
    together = threading.Barrier(jobs, timeout=60)

    def work(i):
        together.wait()
        return i, threading.current_thread()

    with threads.open_thread_pool(jobs) as run:
        found = [pair for _ in range(2) for pair in run([delayed(work)(i) for i in range(6)])]
    assert [i for i, _ in found] == [*range(6), *range(6)]
    used = {thread for _, thread in found}
    assert len(used) == jobs
    assert all(thread.daemon for thread in used)


@pytest.mark.parametrize("kind", [ValueError, SystemExit, KeyboardInterrupt])
def test_a_single_thread_stops_at_a_failure_of_any_kind(kind):
    begun = []

    def work(i):
        begun.append(i)
        if i == 2:
            raise kind("the third")

    with pytest.raises(kind, match="the third"), threads.open_thread_pool(1) as run:
        run([delayed(work)(i) for i in range(6)])
    assert begun == [0, 1, 2]


@pytest.mark.parametrize("jobs", [1, 2])
def test_the_caller_does_not_sleep_between_looks(jobs, monkeypatch):
    sleep, sleepers = time.sleep, set()
    monkeypatch.setattr(time, "sleep", lambda _: sleepers.add(threading.current_thread()))
    with threads.open_thread_pool(jobs) as run:
        run([delayed(sleep)(0.02) for _ in range(4)])
    assert threading.current_thread() not in sleepers
