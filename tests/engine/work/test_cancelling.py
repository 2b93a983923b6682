"""Work ends when it is told to, even inside a chunk or a method that would take hours."""

import os
import signal
import subprocess
import sys
import threading
import time
import tomllib
from pathlib import Path

import psutil
import pytest

from tests.engine.storage.stored import execute
from tests.support import ROOT, binary, design
from urnlab import Store, Trial, load_design
from urnlab.design_search.compare import ComparisonRun
from urnlab.evaluation.batch import Batch
from urnlab.lattice.expectation import expectation_of
from urnlab.lattice.table import table_of
from urnlab.numerics.bandit import optimal_policy
from urnlab.stepping.analysis import TrialAnalysis
from urnlab.storage.claims import RunLock
from urnlab.trial_data.analysing import DataAnalysis
from urnlab.trial_data.choices import Choices
from urnlab.trial_data.reading import read_record
from urnlab.trial_data.source import read_sheet
from urnlab.work.job import CancelledError, cancellable, check_cancelled
from urnlab_tui.commands import main

URN, RATES = "randomised-play-the-winner", binary(0.4, 0.6, delay=1)
REPLAYS = {"tests": ["randomisation"], "resamples": 10**6}
CORRECTED, PROMPT = {"estimators": ["bias-corrected"]}, binary(0.4, 0.6)
ENDLESS = design(URN, 2000, analysis=REPLAYS)
PATIENCE = 20
"""Far less than the work would take, and far more than its ending does."""


def real_trial():
    rows = [{"arm": "AB"[i % 2], "outcome": i % 3 % 2} for i in range(2000)]
    plan, choices = load_design(design("complete", 2000, analysis=REPLAYS)), Choices(control="A")
    return DataAnalysis(read_record(read_sheet(rows, choices), choices, plan), plan, 1, True)


WORK = {
    "a batch": lambda: Batch(ENDLESS, RATES, 10, 1, workers=1),
    "a comparison": lambda: ComparisonRun([ENDLESS], [RATES], reps=10, seed=1, workers=1),
    "a stepped trial's analysis": lambda: TrialAnalysis(Trial(ENDLESS, RATES, 1).run()),
    "a real trial's analysis": real_trial,
    "a table for a batch": lambda: Batch(design(URN, 240, analysis=CORRECTED), PROMPT, 9, 1, 1),
}


@pytest.mark.parametrize("name", WORK)
def test_cancelling_reaches_inside(name):
    work = WORK[name]()
    (thread := threading.Thread(target=work.run, daemon=True)).start()
    thread.join(0.3)
    assert thread.is_alive()
    work.cancel()
    thread.join(PATIENCE)
    assert not thread.is_alive()


def test_what_an_exact_result_works_out_beside_its_recursion_can_be_cancelled():
    table = table_of(Batch(design(URN, 7), PROMPT).study.plan, None)
    (cancelled := threading.Event()).set()
    for work in (lambda: expectation_of(table), lambda: optimal_policy(9, (2, 7))):
        with cancellable(cancelled.is_set), pytest.raises(CancelledError):
            work()


def test_a_stop_reaches_a_run_that_is_still_repeating_its_first_trials(monkeypatch):
    def endless(piece):
        while True:
            check_cancelled()
            time.sleep(0.01)

    (store := Store()).simulate(design(URN), RATES, 10, 1, 1)
    execute(store, "UPDATE runs SET reps = 20")
    monkeypatch.setattr("urnlab.storage.repeating.run_piece", endless)
    recorder = store.take_up(1, workers=1)
    (thread := threading.Thread(target=recorder.run, daemon=True)).start()
    assert store.stop(1)
    thread.join(PATIENCE)
    assert (recorder.was_stopped, store.find(1).status, store.find(1).reps_done) == (
        True,
        "interrupted",
        10,
    )


def test_a_stop_is_seen_where_a_files_absence_is_cached_until_its_folder_is_opened(
    tmp_path, monkeypatch
):
    cached, scandir = set(), os.scandir
    monkeypatch.setattr(os, "scandir", lambda path: cached.update(path.iterdir()) or scandir(path))
    monkeypatch.setattr(os.path, "lexists", cached.__contains__)
    monkeypatch.setattr(Path, "exists", lambda path: path in cached)
    claim = RunLock(tmp_path, 1)
    assert not claim.is_asked_to_stop
    claim.ask_to_stop()
    assert claim.is_asked_to_stop


def test_a_plain_install_has_what_ends_workers_without_pgrep():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert any(each.startswith("psutil") for each in project["dependencies"])


@pytest.mark.thorough
@pytest.mark.skipif(os.name != "posix", reason="sends signals")
@pytest.mark.parametrize(("how", "workers"), [("runs stop", 1), ("Ctrl+C", 2)])
def test_a_command_ends_within_a_long_chunk_and_leaves_no_process(how, workers, capsys):
    keys = ["patients=2000", "analysis.tests=randomisation", "analysis.resamples=1000000"]
    command = [sys.executable, "-m", "urnlab_tui", "simulate", URN, "clear-winner"]
    command += [f"--workers={workers}", *(f"--set=design.{each}" for each in keys)]
    environment = os.environ | {"PATH": ""}  # as in a container that has no pgrep
    process = psutil.Popen(command, env=environment, stderr=subprocess.PIPE, text=True)
    try:
        while not Store().runs() or len(process.children()) < 4 * (workers - 1):
            assert process.poll() is None
            time.sleep(0.05)
        children = process.children()
        if how == "Ctrl+C":
            process.send_signal(signal.SIGINT)
        else:
            with pytest.raises(SystemExit):
                main(["runs", "stop", "1"])
            assert "Waiting for the process that has run 1" in capsys.readouterr().err
        assert "To go on: urnlab runs resume 1" in process.communicate(timeout=PATIENCE)[1]
    finally:
        if process.poll() is None:
            process.kill()
    assert process.returncode == 130
    deadline = time.monotonic() + PATIENCE
    while any(map(is_alive, children)):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
