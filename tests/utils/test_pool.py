"""The cancellable pool, which fills atlases and makes candidate initialisations at the same time."""

import threading
import time
from functools import partial

import pytest

from gpu_inpaint.utils.pool import run_concurrently
from gpu_inpaint.utils.threads import results_of, thread_count, use_threads

PATIENCE = 30  # seconds


def test_the_calls_share_the_cores_and_all_reports_arrive_in_the_callers_thread():
    reports, meeting = [], threading.Barrier(3, timeout=PATIENCE)

    def call(number, advance):
        threads = thread_count()
        meeting.wait()
        advance(number)
        return number, threads

    def note(count):
        reports.append((count, threading.get_ident()))

    with use_threads(6):
        results = run_concurrently([partial(call, number) for number in (5, 6, 7)], 3, note)
    assert results == [(5, 2), (6, 2), (7, 2)]
    counts, threads = zip(*reports, strict=True)
    assert sum(counts) == 18 and set(threads) == {threading.get_ident()}


@pytest.mark.parametrize("caller_fails", [True, False])
def test_a_failure_is_raised_and_stops_the_other_calls(caller_fails):
    caller, meeting = threading.get_ident(), threading.Barrier(2, timeout=PATIENCE)
    finished, started_late = threading.Event(), threading.Event()

    def call(advance):
        meeting.wait()
        if (threading.get_ident() == caller) == caller_fails:
            raise MemoryError
        for _ in range(100 * PATIENCE):
            advance(1)
            finished.wait(0.01)
        finished.set()

    with pytest.raises(MemoryError):
        run_concurrently([call, call, lambda _: started_late.set()], 2, lambda count: None)
    assert not finished.is_set() and not started_late.is_set()


def test_a_worker_that_has_finished_leaves_its_cores_to_the_others():
    def wait_for_all_cores(_):
        deadline = time.monotonic() + PATIENCE
        while thread_count() < 6 and time.monotonic() < deadline:
            time.sleep(0.001)
        return thread_count()

    with use_threads(6):
        assert run_concurrently([wait_for_all_cores, lambda _: None], 2, print) == [6, None]


def test_no_call_starts_after_an_interruption():
    meeting, is_raised, started_late = (
        threading.Barrier(2, timeout=PATIENCE),
        threading.Event(),
        threading.Event(),
    )

    caller = threading.get_ident()

    def call():
        meeting.wait()
        if threading.get_ident() == caller:
            raise KeyboardInterrupt
        is_raised.wait(PATIENCE)

    with use_threads(2), pytest.raises(KeyboardInterrupt):
        results_of([call, call, started_late.set])
    is_raised.set()
    assert not started_late.wait(0.2)


def test_a_single_worker_is_the_callers_thread():
    threads = run_concurrently([lambda _: threading.current_thread()] * 3, 1, print)
    assert threads == [threading.current_thread()] * 3
