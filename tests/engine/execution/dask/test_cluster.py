"""The engine, the commands and the app on a real cluster, against this machine's own results.

They share one file so that they can share one cluster, which takes seconds to start.
"""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from importlib.metadata import version
from itertools import count

import pytest

import urnlab
from tests.dask_cluster import HOST, DaskCluster, closed_port
from tests.support import binary, design, until_cancelled
from tests.tui.driving import operating, synchronous
from urnlab import Cluster, ClusterError, InputError, simulate
from urnlab.evaluation.batch import Batch
from urnlab.execution.chunks import Chunk
from urnlab.execution.dask import scheduler
from urnlab.execution.pool import run_in_order
from urnlab.execution.software import software
from urnlab.work.job import check_cancelled
from urnlab_tui.commands import main

pytestmark = pytest.mark.xdist_group("cluster")

PAIR = "randomised-play-the-winner", "clear-winner"


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    with DaskCluster(tmp_path_factory.mktemp("dask")) as cluster:
        cluster.add_workers(2)
        yield cluster


@pytest.fixture
def command(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(each) for each in arguments])
        return stopped.value.code, *capsys.readouterr()

    return run


def numbered(task, numbers, cluster):
    chunks = (Chunk(number, 1, 1, seconds=0) for number in numbers)
    return run_in_order(task, chunks, cluster)


@contextmanager
def frozen(process):
    thaw = threading.Timer(60, process.send_signal, [signal.SIGCONT])  # only ends a hung test
    thaw.start()
    process.send_signal(signal.SIGSTOP)
    try:
        yield
        assert thaw.is_alive()
    finally:
        thaw.cancel()
        process.send_signal(signal.SIGCONT)


def a_worker(dask):
    """Its process and its address."""
    process = next(each for each in dask.processes[1:] if each.poll() is None)
    with dask.client() as client:
        return process, {pid: at for at, pid in client.run(os.getpid).items()}[process.pid]


def test_the_tests_cluster_listens_on_loopback_alone(dask):
    assert dask.listening_hosts() == {HOST}


def test_both_workers_run_chunks_and_results_come_in_order(dask):
    def task(chunk):
        time.sleep(0.3 * (chunk.first == 0))
        return chunk.first, os.getpid()

    assert Cluster(dask.address).check() == 2
    numbers, processes = zip(*numbered(task, range(20), Cluster(dask.address)), strict=True)
    assert numbers == tuple(range(20))
    assert len(set(processes) - {os.getpid()}) == 2


@pytest.mark.parametrize(("most", "width"), [(None, 6), (1, 1)])
def test_few_chunks_are_in_flight_and_cancelling_leaves_none(dask, most, width):
    endless, cancelled = count(), threading.Event()
    results = numbered(lambda chunk: chunk.first, endless, Cluster(dask.address, workers=most))
    assert next(results) == 0
    cancelled.set()
    assert until_cancelled(results, cancelled) == []
    assert next(endless) == width
    with dask.client() as client:
        dask.until(
            lambda: not client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))
        )


def test_a_worker_leaves_a_chunk_that_nobody_waits_for(dask, tmp_path):
    def endless(chunk):
        (tmp_path / "began").touch()
        try:
            while True:
                check_cancelled()
                time.sleep(0.01)
        finally:
            (tmp_path / "left").touch()

    cancelled = threading.Event()
    threading.Thread(
        target=lambda: (dask.until((tmp_path / "began").exists), cancelled.set())
    ).start()
    assert until_cancelled(numbered(endless, range(1), Cluster(dask.address)), cancelled) == []
    dask.until((tmp_path / "left").exists)


def test_a_billion_replicates_start_at_once(dask):
    batch = Batch(*PAIR, 10**9, 1, Cluster(dask.address))
    assert 0 < batch.run(lambda _: batch.cancel()).reps < 10**6


@pytest.mark.parametrize(
    "words",
    [
        "simulate drop-the-loser late-responses --reps 9000",
        "compare --design blocks thompson --scenario clear-winner --reps 600",
        "calibrate group-sequential no-difference --simulate --reps 1000",
        "size complete clear-winner --simulate --reps 200",
        "simulate multi-arm-multi-stage four-drugs --reps 200",
    ],
    ids=lambda words: " ".join(words.split()[:2]),
)
def test_a_command_gives_the_local_digits(dask, command, monkeypatch, words):
    arguments = *words.split(), "--seed", 5, "--format", "json"
    _, local, _ = command(*arguments, "--workers", 1)
    monkeypatch.setattr("urnlab.execution.pool._run_here", None)
    status, remote, err = command(*arguments, "--scheduler", dask.address)
    assert status == 0, err
    assert json.loads(remote) | {"run": None} == json.loads(local) | {"run": None}


def test_bad_input_that_a_worker_finds_reads_as_it_does_here(dask):
    def task(chunk):
        raise InputError.at("arms.B.p", "must be a probability.", 1.5)

    with pytest.raises(InputError, match=r"^arms.B.p = 1.5: must be a probability.$"):
        next(numbered(task, range(3), Cluster(dask.address)))


@pytest.mark.thorough
def test_a_worker_killed_in_mid_run_changes_no_digit(dask):
    study = design("randomised-play-the-winner", 100), binary(0.5, 0.7), 700_000, 3
    victim, killed_at = next(each for each in dask.processes[1:] if each.poll() is None), []

    def kill_once(done):
        if done > 0.05 and not killed_at:
            victim.kill()
            killed_at.append(done)

    remote = simulate(*study, Cluster(dask.address), progress=kill_once)
    victim.wait()
    dask.add_workers(1)
    assert killed_at[0] < 1 / 4
    assert remote.rows == simulate(*study, 1).rows


@pytest.mark.parametrize("name", ["urnlab", "numpy", "urnlab's source"])
def test_other_software_is_refused_at_first_and_in_mid_run(dask, monkeypatch, name):
    results = numbered(lambda chunk: chunk.first, range(100), Cluster(dask.address))
    assert next(results) == 0
    fault = f"has {name} {software()[name]}, and this machine has 9.9"
    monkeypatch.setitem(software(), name, "9.9")
    with pytest.raises(ClusterError, match=f"A worker {fault}"):
        list(results)
    with pytest.raises(ClusterError, match=f"The worker tcp://{HOST}:[0-9]+ {fault}"):
        Cluster(dask.address).check()


@pytest.mark.parametrize("name", ["distributed", "dask"])
def test_a_scheduler_with_another_dask_is_named(dask, name):
    def pretend(dask_scheduler):
        dask_scheduler.handlers["versions"] = lambda: {"packages": {name: "2020.1.0"}}

    def confess(dask_scheduler):
        dask_scheduler.handlers["versions"] = dask_scheduler.versions

    fault = f"at {dask.address} has {name} 2020.1.0, and this machine has {version(name)}"
    with dask.client() as client:
        client.run_on_scheduler(pretend)
        try:
            with pytest.raises(ClusterError, match=fault):
                Cluster(dask.address).check()
        finally:
            client.run_on_scheduler(confess)


OTHER_DASK = """
import distributed.worker
report = distributed.worker.get_versions()
report["packages"]["distributed"] = "2020.1.0"
distributed.worker.get_versions = lambda: report
"""


def test_a_worker_with_another_dask_is_named_whenever_it_joins_and_though_it_dies(
    dask, monkeypatch
):
    def task(chunk):
        return 1 / (10 - chunk.first)

    fault = f"The worker tcp://{HOST}:[0-9]+ has distributed 2020.1.0, and this machine has"
    monkeypatch.setattr(scheduler, "_RECOUNT_SECONDS", 3600)  # so that no count ever includes it
    failing = numbered(task, count(), Cluster(dask.address))
    assert next(failing) == 0.1
    monkeypatch.setattr(scheduler, "_RECOUNT_SECONDS", 0.1)
    sound = numbered(lambda chunk: chunk.first, range(5000), Cluster(dask.address))
    assert next(sound) == 0

    (newcomer,) = dask.add_workers(1, "--preload", OTHER_DASK)
    try:
        with pytest.raises(ClusterError, match=fault):
            Cluster(dask.address).check()
    finally:
        newcomer.kill()
        newcomer.wait()
    for results in (sound, failing):
        with pytest.raises(ClusterError, match=fault):
            list(results)
    with dask.client() as client:
        dask.until(lambda: len(client.nthreads()) == 2)
    assert Cluster(dask.address).check() == 2


def test_a_worker_that_is_frozen_at_the_start_is_named(dask, monkeypatch):
    process, address = a_worker(dask)
    Cluster(dask.address).check()  # the others have now imported all that they need
    monkeypatch.setattr(scheduler, "PATIENCE_SECONDS", 1.5)
    with frozen(process), pytest.raises(ClusterError, match=f"worker {address} did not answer"):
        Cluster(dask.address).check()


@pytest.mark.parametrize("who", ["worker", "scheduler"])
def test_cancelling_ends_the_wait_for_what_is_frozen_at_the_start(dask, who):
    cancelled = threading.Event()
    with frozen(dask.scheduler if who == "scheduler" else a_worker(dask)[0]):
        threading.Timer(0.3, cancelled.set).start()
        assert until_cancelled(numbered(repr, count(), Cluster(dask.address)), cancelled) == []


def test_a_scheduler_that_freezes_in_mid_run_is_named(dask, monkeypatch):
    monkeypatch.setattr(scheduler, "_RECOUNT_SECONDS", 0.1)
    results = numbered(repr, count(), Cluster(dask.address))
    next(results)
    with frozen(dask.scheduler):
        monkeypatch.setattr(scheduler, "PATIENCE_SECONDS", 0.2)
        with pytest.raises(ClusterError, match=f"scheduler at {dask.address} has not answered"):
            list(results)


def test_a_workers_address_is_not_taken_for_a_schedulers(dask):
    with pytest.raises(ClusterError, match="is a dask worker"):
        Cluster(a_worker(dask)[1]).check()


def test_a_chunks_own_system_error_is_not_taken_for_a_lost_connection(dask):
    def task(chunk):
        raise FileNotFoundError("table.csv")

    with pytest.raises(FileNotFoundError, match=r"table\.csv"):
        next(numbered(task, range(3), Cluster(dask.address)))


@pytest.mark.thorough
@synchronous
async def test_the_apps_form_runs_on_the_cluster_and_remembers_it(dask, monkeypatch):
    local = simulate(*PAIR, seed=7, workers=1)
    monkeypatch.setattr("urnlab.execution.pool._run_here", None)
    async with operating(*PAIR) as user:
        await user.press("b")
        address = user.app.screen.query_one("#scheduler")
        address.value = "node one"
        await user.press("enter")
        assert user.sees("It must be an address")
        address.value = dask.address
        await user.press("enter")
        await user.until_done()
        assert user.app.screen.presenter.data()["results"] == local.to_dict()["results"]
        await user.press("escape", "escape", "m")
        assert user.sees(dask.address)
        assert user.sees("One of the cluster's workers would take")
        await user.press("escape", "u", "plus", *"20000", "enter")
        await user.until_done()
        assert user.sees("20,000 trials, seed 7")


@pytest.mark.thorough
def test_a_cluster_with_no_workers_then_the_wrong_urnlab_then_no_scheduler(
    tmp_path, monkeypatch, command
):
    (tmp_path / "old" / "urnlab").mkdir(parents=True)
    (tmp_path / "old" / "urnlab" / "__init__.py").write_text("__version__ = '0.0.1'")
    with DaskCluster(tmp_path) as dask:
        with monkeypatch.context() as patch, scheduler.connected(dask.address, None) as link:
            link.width()
            patch.setattr(scheduler, "PATIENCE_SECONDS", 1)
            with pytest.raises(
                ClusterError, match=r"no workers for 1 s\. Start some with: .* dask"
            ):
                link.wait_for_workers()

        monkeypatch.setenv("PYTHONPATH", str(tmp_path / "old"))
        (worker,) = dask.add_workers(1)
        status, out, err = command("simulate", *PAIR, "--scheduler", dask.address)
        assert (status, out) == (1, "")
        assert f"urnlab 0.0.1, and this machine has {urnlab.__version__}" in " ".join(err.split())
        worker.kill()
        with dask.client() as client:
            dask.until(lambda: not client.nthreads())

        def chunks():
            yield 0
            dask.scheduler.kill()

        with pytest.raises(ClusterError, match=f"scheduler at {dask.address} was lost"):
            list(numbered(repr, chunks(), Cluster(dask.address)))


def test_an_unreachable_scheduler_is_an_error_and_nothing_is_stored(command, monkeypatch, home):
    monkeypatch.setattr(scheduler, "CONNECT_SECONDS", 0.2)
    with closed_port() as address:
        status, out, err = command("simulate", *PAIR, "--scheduler", address)
    assert (status, out) == (1, "")
    assert f"No scheduler answered at {address}" in err
    assert not home.exists()


def test_a_command_whose_workers_are_lost_prints_what_it_has_and_how_to_go_on(command, monkeypatch):
    def first_chunk_only(task, chunks, *_):
        yield task(next(chunks))
        raise ClusterError("The connection was lost.")

    monkeypatch.setattr("urnlab.execution.pool._run_here", first_chunk_only)
    status, out, err = command("simulate", *PAIR, "--reps", "1e6", "--format", "json")
    assert status == 1
    assert 0 < json.loads(out)["reps"] < 10**6
    assert "The connection was lost." in err
    assert "urnlab runs resume 1" in err


def test_without_the_extra_it_says_how_to_install_it(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with closed_port() as address:
        status, _, err = command("simulate", *PAIR, "--scheduler", address)
    assert status == 2
    assert "-m pip install 'distributed>=" in " ".join(err.split())


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("node1", "tcp://node1:8786"),
        (" TLS://node-1.example:99/ ", "tls://node-1.example:99"),
        ("[::1]:8000", "tcp://[::1]:8000"),
    ],
)
def test_an_address_is_completed(typed, meant):
    assert Cluster(typed).address == meant


@pytest.mark.parametrize(
    "typed", ["", "8786", ":8786", "a:0", "a:65536", "http://a:8787", "a b", 4]
)
def test_a_faulty_address_is_refused(typed):
    with pytest.raises(InputError, match="must be an address"):
        Cluster(typed)


def test_starting_up_imports_neither_extra():
    script = "import sys, urnlab_tui.commands, urnlab_tui.app; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"dask", "distributed", "matplotlib"} & set(loaded)
