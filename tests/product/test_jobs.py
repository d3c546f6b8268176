"""The board of background jobs."""

import subprocess
import sys
import threading
import time

from tailsight.dashboard import jobs
from tailsight.dashboard.jobs import JobBoard, Visit
from tests.harness import eventually


def endless(ended):
    def work(job):
        try:
            while True:
                job.report(0.5)
                time.sleep(0.005)
        finally:
            ended.set()

    return work


def ask(board, visitor, *wanted):
    with Visit(board, visitor, 0) as visit:
        return [visit.start(key, work) for key, work in wanted]


def test_shared_work_stops_when_its_last_visitor_moves_on():
    board, ended = JobBoard(4, 10**7), threading.Event()
    assert ask(board, "one", ("a", endless(ended))) == ask(board, "two", ("a", endless(ended)))
    ask(board, "one")
    assert not ended.wait(0.1)
    ask(board, "two")
    assert ended.wait(30)


def test_work_stops_when_its_visitor_goes_silent(monkeypatch):
    monkeypatch.setattr(jobs, "LEASE_SECONDS", 0.05)
    ended = threading.Event()
    ask(JobBoard(4, 10**7), "one", ("a", endless(ended)))
    assert ended.wait(30)


def test_a_full_board_says_so_and_starts_the_job_later():
    board, ended = JobBoard(1, 10**7), threading.Event()
    ask(board, "one", ("a", endless(ended)))
    quick = ("b", lambda job: 42)
    assert "busy" in ask(board, "two", quick)[0].waiting_for
    ask(board, "one")
    assert eventually(lambda: ask(board, "two", quick)[0].result) == 42


def test_results_in_use_outlast_the_memory_budget():
    board, wanted = JobBoard(4, 1000), [(key, lambda job: "done") for key in "abc"]
    first = ask(board, "one", *wanted)
    assert all(job.finished.wait(30) for job in first)
    assert ask(board, "one", *wanted) == first
    ask(board, "one")
    assert ask(board, "one", *wanted) != first


def test_a_crash_leaves_no_partial_result_and_tells_no_secrets():
    def crash(job):
        job.result = "half"
        raise OSError("/secret/path")

    (job,) = ask(JobBoard(1, 10**7), "one", ("a", crash))
    assert job.finished.wait(30)
    assert job.result is None
    assert "secret" not in str(job.error)


def test_a_failure_is_logged_whatever_its_words(caplog):
    def crash(job):
        raise RuntimeError("cannot schedule new futures after shutdown")

    (job,) = ask(JobBoard(1, 10**7), "one", ("a", crash))
    assert job.finished.wait(30)
    assert "A computation failed" in caplog.text


_STOPPING = """
import atexit, threading
from concurrent.futures import ThreadPoolExecutor
from tailsight.dashboard.jobs import JobBoard

exiting = threading.Event()
work = lambda job: exiting.wait() and ThreadPoolExecutor(1).submit(bool)
job, _ = JobBoard(1, 10**7).request("one", "a", work, 1)
atexit.register(lambda: exiting.set() or print(job.finished.wait(30) and bool(job.error)))
"""


def test_work_cut_short_by_the_servers_end_is_not_logged():
    ended = subprocess.run([sys.executable, "-c", _STOPPING], capture_output=True, text=True)
    assert (ended.stdout.strip(), ended.stderr) == ("True", "")
