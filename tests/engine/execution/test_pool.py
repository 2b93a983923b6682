"""Chunks on real worker processes."""

import os
import subprocess
import sys
import threading
import time
from itertools import count

import pytest

from tests.support import until_cancelled
from urnlab import InputError
from urnlab.execution.chunks import Chunk
from urnlab.execution.pool import run_in_order
from urnlab.execution.window import WorkerLostError


def slow_chunks(numbers):
    """Chunks that claim to be long, so that every one of them goes to a worker."""
    return (Chunk(number, 1, 1, seconds=10) for number in numbers)


def test_results_come_in_order_and_an_error_comes_in_its_turn():
    def task(chunk):
        time.sleep(0.2 * (chunk.first == 0))
        if chunk.first == 9:
            raise InputError("is faulty.", ("p",))
        return chunk.first, os.getpid()

    results = run_in_order(task, slow_chunks(range(20)), 2)
    numbers, processes = zip(*(next(results) for _ in range(9)), strict=True)
    assert numbers == tuple(range(9))
    assert os.getpid() not in processes
    with pytest.raises(InputError, match="p: is faulty"):
        next(results)


@pytest.mark.skipif(os.name != "posix", reason="asks after a process with signal 0")
def test_cancelling_ends_workers_in_mid_chunk_with_few_chunks_taken():
    def task(chunk):
        time.sleep(600 * chunk.first)
        return os.getpid()

    endless, cancelled = count(), threading.Event()
    results = run_in_order(task, slow_chunks(endless), 2)
    worker = next(results)
    cancelled.set()
    assert until_cancelled(results, cancelled) == []
    assert next(endless) < 50
    with pytest.raises(ProcessLookupError):
        os.kill(worker, 0)


def test_a_dead_workers_chunk_is_run_again(tmp_path):
    def task(chunk):
        if chunk.first == 5 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        return chunk.first

    assert list(run_in_order(task, slow_chunks(range(20)), 2)) == [*range(20)]
    assert (tmp_path / "died").exists()


def test_a_chunk_that_kills_every_worker_is_an_error_and_not_a_short_count(monkeypatch):
    monkeypatch.setattr("urnlab.execution.pool._MOST_ATTEMPTS", 2)
    with pytest.raises(WorkerLostError, match="died 2 times on one chunk"):
        list(run_in_order(lambda _: os._exit(1), slow_chunks(range(1)), 2))


def test_brief_work_starts_no_process():
    chunks = (Chunk(number, 1, 1, seconds=0.01) for number in range(5))
    assert set(run_in_order(lambda _: os.getpid(), chunks, 8)) == {os.getpid()}


@pytest.mark.thorough
def test_a_pool_starts_from_a_script_whose_stderr_is_a_stand_in():
    # In a new process, since the helpers that inherit stderr start only once.
    script = """
import io, sys
from urnlab.execution.pool import Chunk, run_in_order

class StandIn(io.StringIO):
    def fileno(self):
        return -1  # as Textual's gives

sys.stderr = StandIn()
chunks = (Chunk(number, 1, 1, seconds=10) for number in range(3))
print(*run_in_order(lambda chunk: chunk.first, chunks, 2))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "0 1 2\n"
