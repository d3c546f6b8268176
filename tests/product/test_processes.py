"""Helper processes are shared, keep to the CPU quota, and end with their parent."""

import io
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from loky.backend import context

from estimators.threads import available_cores
from tailsight.runtime import sharing
from tests.harness import ROOT

_PARENT = """
import os, sys
from tailsight.runtime.sharing import Task, share

results = dict(share([Task(lambda: os.getpid, 10)] * 3, workers=2))
print(*set(results.values()) - {os.getpid()}, flush=True)
sys.stdin.read()
"""


def test_a_helper_ends_when_its_parent_is_killed():
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", _PARENT], cwd=ROOT, **pipes) as parent:
        helper = psutil.Process(int(parent.stdout.readline()))
        parent.send_signal(signal.SIGTERM)
        try:
            # The output ends only when no process holds it. An idle helper would, for a minute.
            assert parent.communicate(timeout=45)[0] == b""
        except subprocess.TimeoutExpired:
            helper.kill()
            raise


def test_threads_share_one_helper():
    def helpers():
        tasks = [sharing.Task(lambda: os.getpid, 10)] * 3
        return set(dict(sharing.share(tasks, workers=2)).values()) - {os.getpid()}

    first = helpers()
    with ThreadPoolExecutor(1) as another:
        assert another.submit(helpers).result() == first
    assert len(first) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has cgroups")
def test_the_count_of_cores_keeps_to_a_containers_quota(monkeypatch):
    quota, exists = "/sys/fs/cgroup/cpu.max", os.path.exists
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: set(range(64)))
    monkeypatch.setattr(os.path, "exists", lambda path: path == quota or exists(path))
    monkeypatch.setattr(context, "open", lambda path: io.StringIO("300000 100000"), raising=False)
    assert available_cores() == 3
