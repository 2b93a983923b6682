"""The examples of docs/cluster.md, run as printed, but on 127.0.0.1 and with few trials."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from dask.system import CPU_COUNT

import urnlab
from tests.dask_cluster import HOST, closed_port
from tests.support import ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="The page is for Linux.")

PAGE = (ROOT / "docs" / "cluster.md").read_text(encoding="utf-8")
LIMIT_SECONDS = 120  # only ends a hung test

SRUN = 'while [[ $1 == --* ]]; do shift; done; exec "$@"'
IDLE = "exec sleep 600"
SCHEDULER = f'echo "{{}}" > "$HOME/scheduler-$SLURM_JOB_ID.json"; {IDLE}'


def example(words, changes=None):
    """The block of code that holds these words, with the changes that make it fit this machine."""
    (code,) = (each for each in re.findall(r"```\w+\n(.*?)```", PAGE, re.S) if words in each)
    for old, new in (changes or {}).items():
        assert old in code
        code = code.replace(old, new)
    return code


class Shell:
    """Bash, in a folder that holds a colleague's modules, each of which tells if it is run."""

    def __init__(self, home):
        self.home, self._started = home, []
        for folder in ("bin", "study"):
            (home / folder).mkdir()
        for module in ("json", "pickle", "random", "signal"):
            (home / "study" / f"{module}.py").write_text(f"open({str(home / 'ran')!r}, 'w')")

    def stand_in(self, **programs):
        for name, code in programs.items():
            (self.home / "bin" / name).write_text(f"#!/bin/bash\n{code}\n")
            (self.home / "bin" / name).chmod(0o755)

    def start(self, script):
        path = os.pathsep.join(map(str, [self.home / "bin", Path(sys.executable).parent]))
        environment = os.environ | {
            "PATH": path + os.pathsep + os.environ["PATH"],
            "HOME": str(self.home),
            "TMPDIR": str(self.home),
            "SLURM_JOB_ID": "7",
            "OMP_NUM_THREADS": "1",
            "PYTHONSAFEPATH": "",
        }
        with (self.home / "log").open("a") as log:
            process = subprocess.Popen(
                ["bash", "-c", script],
                cwd=self.home / "study",
                env=environment,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self._started.append(process)
        return process

    def run(self, script):
        return self.start(script).wait(LIMIT_SECONDS)

    def log(self):
        return (self.home / "log").read_text()

    def until(self, condition):
        limit = time.monotonic() + LIMIT_SECONDS
        while not condition():
            assert time.monotonic() < limit, self.log()
            time.sleep(0.05)

    def is_idle(self):
        groups = {each.pid for each in self._started}
        for process in psutil.process_iter():
            with suppress(OSError, psutil.Error):
                if os.getpgid(process.pid) in groups and process.status() != psutil.STATUS_ZOMBIE:
                    return False
        return True

    def end(self):
        for process in self._started:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()


@pytest.fixture
def shell(tmp_path):
    shell = Shell(tmp_path)
    yield shell
    shell.end()
    assert not (tmp_path / "ran").exists(), "A module in the current folder was run."


def job(changes=None):
    return example("#SBATCH", {"ib0": "lo", "1e9": "100"} | (changes or {}))


@pytest.mark.thorough
def test_a_cluster_started_by_hand_has_a_worker_for_each_core_and_serves_python(shell):
    with closed_port() as address:
        port = address.rpartition(":")[2]
    here = {"tcp://10.0.0.1:8786": address}
    changes = here | {"--host 10.0.0.1": f"--host {HOST} --port {port}", "eth1": "lo", "1e8": "100"}
    serve, work, simulate = re.split(r"^#.*\n", example("# on one", changes), flags=re.M)[1:]
    cores = sorted(os.sched_getaffinity(0))[:2]

    shell.start(serve)
    shell.start(f"taskset --cpu-list --pid {','.join(map(str, cores))} $$\n{work}")
    shell.until(lambda: shell.log().count("Registered to") == min(len(cores), CPU_COUNT))
    assert shell.run(simulate) == 0, shell.log()

    names = {}
    exec(example("urnlab.Cluster(", here | {"10**8": "100"}), names)
    assert names["results"].reps == 100


def test_a_cluster_takes_its_number_of_workers_as_the_page_writes_it():
    call = re.search(r"`(Cluster\(address, .*?\))`", PAGE)[1]
    assert eval(call, {"Cluster": urnlab.Cluster, "address": "node1", "N": 4}).workers == 4


@pytest.mark.thorough
def test_the_job_runs_its_batch_once_a_slow_worker_has_joined(shell):
    programs = Path(sys.executable).parent
    shell.stand_in(
        # The worker starts only when the job has looked for it in vain, however long that takes.
        python=f'"{programs}/python" "$@" || {{ touch ~/missed; exit 1; }}',
        srun=f"until [ -e ~/missed ]; do sleep 0.05; done; {SRUN}",
        urnlab=f'[ -e ~/missed ] && exec "{programs}/urnlab" "$@"',
    )
    assert shell.run(job()) == 0, shell.log()
    assert "Stored as run 1" in shell.log()


@pytest.mark.parametrize("status", [0, 2])
def test_the_job_has_urnlabs_status_and_leaves_nothing_behind(shell, status):
    shell.stand_in(dask=SCHEDULER, srun=IDLE, python="true", urnlab=f"exit {status}")
    assert shell.run(job({"sleep 1": "sleep 0.05"})) == status, shell.log()
    shell.until(shell.is_idle)
    assert not list(shell.home.glob("*.json"))


@pytest.mark.parametrize(
    ("dask", "srun", "patience", "cause"),
    [
        ("exit 1", IDLE, 600, "ended early"),
        (SCHEDULER.replace(IDLE, "exit 0"), IDLE, 600, "ended early"),
        (SCHEDULER, "exit 1", 600, "ended early"),
        (IDLE, IDLE, 0, "did not start"),
        (SCHEDULER, IDLE, 1, "did not start"),
    ],
    ids=["scheduler fails", "scheduler ends later", "srun fails", "no address", "no worker"],
)
def test_the_job_fails_if_the_cluster_does_not_start(shell, dask, srun, patience, cause):
    (shell.home / "scheduler-7.json").write_text("left by this job before it was requeued")
    shell.stand_in(dask=dask, srun=srun, python="[[ $2 != *nthreads* ]]", urnlab="exit 0")
    changes = {"sleep 1": "sleep 0.05", "patience=600": f"patience={patience}"}
    assert shell.run(job(changes)) == 1
    assert cause in shell.log()
    shell.until(shell.is_idle)
