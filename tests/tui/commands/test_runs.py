"""`urnlab runs`, and the storing that `simulate` and `compare` do."""

import csv
import io
import json
import os
import shlex
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

from urnlab import Store

SIMULATE = ["simulate", "randomised-play-the-winner", "clear-winner", "--seed", "3"]
COMPARE = shlex.split(
    "compare --design blocks complete --scenario clear-winner --vary design.patients=8,12 "
    "--set scenario.arms.Control.p=0.2 --seed 3"
)
JSON = ["--format", "json"]
# A suite that a shell started in the background ignores Ctrl-C, and its children inherit that.
HEEDING = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
# It stores each chunk at once and then rests, so that a test has few trials to run again.
PACED = """
import time
from urnlab.storage import recorder
from urnlab_tui.jobs.progress import Meter
recorder._SAVE_SECONDS, Meter.reach = 0.01, lambda *_: time.sleep(0.3)
"""
URNLAB = [sys.executable, "-c", f"{HEEDING}; from urnlab_tui.commands import main; main()"]

on_posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")


def data(outcome):
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)


def wait_for(condition):
    """Wait for a state, however slow the machine; the limit only ends a hung test."""
    limit = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < limit
        time.sleep(0.05)


def trials_stored():
    return sum(run.reps_done for run in Store().runs())


@contextmanager
def running(*arguments):
    """A command in a process of its own, once it has stored some more trials."""
    before, pipes = trials_stored(), dict.fromkeys(["stdout", "stderr"], subprocess.PIPE)
    command = [sys.executable, "-c", PACED + URNLAB[2], *arguments, "--workers", "1"]
    with subprocess.Popen(command, text=True, **pipes) as process:
        try:
            wait_for(lambda: trials_stored() > before)
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize("command", [SIMULATE, COMPARE], ids=["batch", "comparison"])
def test_a_stored_run_prints_what_its_command_prints(urnlab, command):
    first = data(urnlab(*command, "--reps", 50, *JSON))
    assert first["run"] == "1"
    assert data(urnlab("runs", "show", 1, *JSON)) == first
    assert data(urnlab("runs", "resume", 1, *JSON)) == first
    for form in ("table", "csv"):
        unbroken = urnlab(*command, "--reps", 80, "--no-save", "--format", form)
        assert urnlab("runs", "extend", 1, "--reps", 80, "--format", form).out == unbroken.out
    shown = urnlab("runs", "show", 1, *JSON)
    repeating = shlex.split(shown.err.partition("To repeat it: urnlab ")[2])
    assert data(urnlab(*repeating, *JSON)) == data(shown) | {"run": "2"}


def test_no_save_leaves_no_trace_and_imports_no_store(home):
    code = (
        f"import atexit, sys; atexit.register(lambda: print('sqlite3' in sys.modules)); {URNLAB[2]}"
    )
    arguments = [*SIMULATE, "--reps", "5", "--no-save", *JSON]
    out = subprocess.check_output([sys.executable, "-c", code, *arguments], text=True)
    assert json.loads(out.removesuffix("False\n"))["run"] is None
    assert not home.exists()


def test_listing_and_deleting(urnlab):
    assert data(urnlab("runs", "list", *JSON)) == []
    assert "No run is stored" in urnlab("runs", "list").err
    for reps in (10, 2000):
        urnlab(*SIMULATE, "--reps", reps, "--set", 'design.title="=[red]A"')
    newest, _ = data(urnlab("runs", "list", *JSON))
    assert newest.items() >= {"run": "2", "status": "complete", "reps_done": 2000}.items()
    assert " ".join(urnlab("runs", "list").out.split()).count("2 complete 2,000 =[red]A ·") == 1
    rows = list(csv.DictReader(io.StringIO(urnlab("runs", "list", "--format", "csv").out)))
    assert [(row["reps"], row["title"][:2]) for row in rows] == [("2000", "'="), ("10", "'=")]
    assert urnlab("runs", "delete", 1, 7).status == 2
    assert len(Store().runs()) == 2
    assert urnlab("runs", "delete", 1, 2, "01").status == 0
    assert Store().runs() == []


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["runs", "show", "9"], 'There is no run "9"'),
        (["runs", "extend", "1", "--reps", "9"], "has 10 trials already"),
        (["runs", "extend", "1", "--reps", "many"], 'reps = "many"'),
        (["runs", "extend", "1", "--reps", "1e10"], "1,000,000,000"),
        (["runs", "resume", "1", "--workers", "0"], "workers = 0"),
        ([*SIMULATE, "--detach", "--no-save"], "cannot take --no-save"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(urnlab, arguments, cause):
    urnlab(*SIMULATE, "--reps", 10)
    before, outcome = Store().runs(), urnlab(*arguments)
    assert (outcome.status, outcome.out, Store().runs()) == (2, "", before)
    assert cause in outcome.err


def test_with_a_damaged_store_the_results_still_print(urnlab, home):
    home.mkdir()
    Store().path.write_text("spoilt")
    outcome = urnlab(*SIMULATE, "--reps", 10, *JSON)
    assert (data(outcome)["reps"], data(outcome)["run"]) == (10, None)
    assert "Warning: This run is not stored." in outcome.err
    assert urnlab("runs", "list").status == 1
    assert Store().path.read_text() == "spoilt"


@on_posix
def test_when_no_file_can_grow_the_results_still_print(urnlab):
    urnlab(*SIMULATE, "--reps", 10)
    before = Store().path.read_bytes()
    code = f"import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (1000, 1000)); {URNLAB[2]}"
    command = [sys.executable, "-B", "-c", code, *SIMULATE, "--reps", "20", *JSON]
    ended = subprocess.run(command, capture_output=True, text=True, check=True)
    assert json.loads(ended.stdout)["reps"] == 20
    assert "cannot be written" in ended.stderr
    assert Store().path.read_bytes() == before


@pytest.mark.thorough
@on_posix
def test_a_run_survives_a_kill_a_hang_up_ctrl_c_and_a_stop(urnlab):
    with running(*SIMULATE, "--reps", "1e9") as process:
        assert data(urnlab("runs", "list", *JSON))[0]["status"] == "running"
        assert "is running" in urnlab("runs", "resume", 1).err
    for number in (signal.SIGHUP, signal.SIGINT, None):
        assert Store().find(1).status == "interrupted"
        with running("runs", "resume", "1", *JSON) as process:
            process.send_signal(number) if number else urnlab("runs", "stop", 1)
            out, err = process.communicate()
        if number != signal.SIGHUP:
            assert (process.returncode, json.loads(out)["reps"]) == (130, trials_stored())
            assert "To go on: urnlab runs resume 1" in err
    total = ["--reps", trials_stored() + 1, "--workers", 1, *JSON]
    unbroken = data(urnlab(*SIMULATE, *total, "--no-save"))
    assert data(urnlab("runs", "extend", 1, *total)) == unbroken | {"run": "1"}


def test_a_detached_run_ends_in_the_background(urnlab):
    assert urnlab(*SIMULATE, "--reps", 500, "--detach").out == "1\n"
    wait_for(lambda: Store().find(1).status != "running")
    unbroken = data(urnlab(*SIMULATE, "--reps", 500, "--no-save", *JSON))
    assert data(urnlab("runs", "show", 1, *JSON)) == unbroken | {"run": "1"}
