import base64
import re
import signal
import subprocess
import sys

import pytest

if sys.platform != "linux":
    pytest.skip("these watch processes through /proc", allow_module_level=True)

from tests.engine.allocation.outside.test_discovery import EXAMPLE
from tests.pseudo_terminal import IN_ORDER, Terminal

TRIAL = ("--design", "randomised-play-the-winner", "--scenario", "clear-winner", "--seed", 7)
ANY_COLOUR = rb"\x1b\[(?:\d+;)*(?:[349][0-8]|10[0-7])[;m]"
TWO_CORES = "import loky; loky.cpu_count = lambda: 2"
IGNORING_HANG_UPS = "import signal; signal.signal(signal.SIGHUP, signal.SIG_IGN)"


def start_a_long_batch(terminal):
    terminal.expect("Patient 0 of 50")
    terminal.send("b1e9\r")  # in one burst, as a slow link would deliver it
    terminal.expect("of 1,000,000,000")
    terminal.expect("Who got what")
    terminal.until(lambda: len(terminal.family()) >= 4)  # itself, two workers and a tracker


@pytest.mark.thorough(but="q-0 9--9")
@pytest.mark.parametrize(
    ("ending", "status"),
    [("q", 0), ("\x03", 130), (signal.SIGTERM, 143), (signal.SIGHUP, 129), (signal.SIGKILL, -9)],
)
def test_every_ending_leaves_no_worker_and_all_but_a_kill_restore_the_terminal(ending, status):
    with Terminal(*TRIAL, prelude=f"{TWO_CORES}; {IN_ORDER}") as terminal:
        start_a_long_batch(terminal)
        if not isinstance(ending, str):
            terminal.send("\x1b[B\x1b[A" * 150)  # a signal finds keys still queued
        (terminal.send if isinstance(ending, str) else terminal.process.send_signal)(ending)
        assert terminal.status() == status
        terminal.until(lambda: not terminal.family())
        if ending != signal.SIGKILL:
            assert terminal.is_restored
            assert "Traceback" not in terminal.text


@pytest.mark.thorough
def test_a_dropped_link_ends_the_app_even_where_hang_ups_are_ignored():
    with Terminal(*TRIAL, prelude=f"{TWO_CORES}; {IN_ORDER}; {IGNORING_HANG_UPS}") as terminal:
        start_a_long_batch(terminal)
        terminal.hang_up()
        assert terminal.status() == 129
        terminal.until(lambda: not terminal.family())


@pytest.mark.thorough
def test_stray_bytes_do_no_harm_and_a_command_is_copied_by_osc_52():
    with Terminal(*TRIAL) as terminal:
        terminal.expect("Patient 0 of 50")
        terminal.send(b"\xe9\xff\x80\x1b[M q\xf0 ")
        terminal.expect("Patient 1 of 50")
        terminal.send("Y")
        terminal.expect("Copied")
        copied = base64.b64decode(re.search(rb"\x1b\]52;c;([^\x07]*)", terminal.output)[1])
        assert copied.startswith(b"urnlab trial randomised-play-the-winner clear-winner --seed 7")


@pytest.mark.thorough(but="environment1")
@pytest.mark.parametrize(
    ("environment", "is_ascii"),
    [
        ({"NO_COLOR": "1"}, False),
        ({"LANG": "C"}, True),
        ({"PYTHONIOENCODING": "latin-1"}, True),
    ],
)
def test_poor_terminals_reach_a_results_table(environment, is_ascii):
    with Terminal(*TRIAL, **environment) as terminal:
        terminal.expect("Patient 0 of 50")
        terminal.send("   b")
        terminal.expect("Trials")
        terminal.send("\r")
        terminal.expect("Who got what")
        terminal.send("q")
        assert terminal.status() == 0
        assert terminal.output.isascii() == is_ascii
        assert b"\\u2" not in terminal.output
        assert bool(re.search(ANY_COLOUR, terminal.output)) != ("NO_COLOR" in environment)


def test_a_dumb_terminal_steps_line_by_line():
    with Terminal(TERM="dumb") as terminal:
        terminal.expect("The urn holds 1 ball for Control and 1 ball for New drug.")
        terminal.send("\n2\nb\nq\n")
        assert terminal.status() == 0
        assert re.findall(r"Patient (\d+) of 50", terminal.text) == ["0", "1", "3", "2"]
        assert b"\x1b" not in terminal.output


def test_ctrl_c_in_a_command_prints_partial_results_and_leaves_no_worker():
    arguments = ("simulate", "blocks", "ecmo", "--reps", "1e9", "--workers", 2)
    with Terminal(*arguments) as terminal:
        terminal.expect("trials/s")
        terminal.send("\x03")
        assert terminal.status() == 130
        assert "Partial" in terminal.text
        assert "Traceback" not in terminal.text
        terminal.until(lambda: not terminal.family())


def test_the_default_workers_are_the_processors_that_the_process_may_use():
    program = (
        "import os; os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]);"
        "from urnlab.evaluation.batch import Batch; print(Batch('blocks', 'ecmo').workers)"
    )
    assert subprocess.check_output([sys.executable, "-c", program]).strip() == b"1"


@pytest.mark.thorough
def test_a_script_opens_the_trial_screen_for_a_rule_of_its_own():
    script = (
        f"import runpy, urnlab, urnlab_tui; runpy.run_path({str(EXAMPLE)!r});"
        "design = {'patients': 9, 'allocation': {'rule': 'square-root'}};"
        "raise SystemExit(urnlab_tui.show_trial(urnlab.Trial(design, 'ecmo')))"
    )
    with Terminal(prelude=script) as terminal:
        terminal.expect("Weights")
        terminal.send("e\x1b[Dq")
        assert terminal.status() == 0
