"""The app always ends, and leaves the terminal as it was."""

import os
import shlex
import signal
import sys

import pytest

if sys.platform != "linux":
    pytest.skip("these watch processes through /proc", allow_module_level=True)

from tests.pseudo_terminal import IN_ORDER, Terminal

TRIAL = ("--design", "randomised-play-the-winner", "--scenario", "clear-winner", "--seed", "7")
URNLAB = shlex.join([sys.executable, "-m", "urnlab_tui", *TRIAL])
SHELL = "import os; os.execvp('sh', ['sh', '-i'])"
NO_GRACE = "from urnlab_tui.terminal import driver; driver.GRACE_SECONDS = 0.1"
SLOW_STEPS = """
import time, urnlab
step = urnlab.Trial.step
urnlab.Trial.step = lambda trial: (time.sleep({seconds}), step(trial))[1]
"""


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("end", "status"),
    [(Terminal.hang_up, 129), (lambda terminal: terminal.send("\x03"), 130)],
    ids=["hang-up", "ctrl+c"],
)
def test_an_ending_does_not_wait_for_queued_keys(end, status):
    with Terminal(*TRIAL, prelude=IN_ORDER + SLOW_STEPS.format(seconds=0.05)) as terminal:
        terminal.expect("Patient 0 of 50")
        terminal.send(" \x1b[D" * 1500)  # on and back, for longer than any test waits
        terminal.expect("Patient 1 of 50")
        end(terminal)
        assert terminal.status() == status
        terminal.until(lambda: not terminal.family())


@pytest.mark.thorough
def test_a_signal_may_come_while_a_screen_is_being_built():
    signalling = """
import os, time
from urnlab_tui.app import UrnlabApp
UrnlabApp.on_compose = lambda _: (os.kill(os.getpid(), signal.SIGTERM), time.sleep(0.05))
"""
    with Terminal(*TRIAL, prelude=IN_ORDER + signalling) as terminal:
        assert terminal.status() == 143
        assert terminal.is_restored


@pytest.mark.thorough
def test_a_calculation_cannot_hold_the_app():
    with Terminal(*TRIAL, prelude=NO_GRACE + SLOW_STEPS.format(seconds=600)) as terminal:
        terminal.expect("Patient 0 of 50")
        terminal.send(" ")
        terminal.read(0.2)
        terminal.process.terminate()
        assert terminal.status() == 143
        assert terminal.is_restored


@pytest.mark.thorough
def test_a_stalled_link_cannot_hold_the_app():
    with Terminal(*TRIAL, prelude=NO_GRACE) as terminal:
        terminal.expect("Patient 0 of 50")
        terminal.stall()
        terminal.process.terminate()
        assert terminal.status() == 143
        assert terminal.has_its_modes


@pytest.mark.thorough
def test_the_app_redraws_and_takes_keys_after_any_sigcont():
    with Terminal(*TRIAL, prelude=IN_ORDER) as terminal:
        for patients, stop in enumerate((None, signal.SIGSTOP, signal.SIGTSTP)):
            terminal.expect(f"Patient {patients} of 50")
            if stop:
                terminal.process.send_signal(stop)
                terminal.until(lambda: terminal.states()[terminal.process.pid] == "T")
            if stop == signal.SIGTSTP:
                terminal.until(lambda: terminal.is_restored)
            terminal.clear()
            terminal.process.send_signal(signal.SIGCONT)
            terminal.expect(f"Patient {patients} of 50")
            terminal.send(" ")
        terminal.expect("Patient 3 of 50")
        terminal.send("q")
        assert terminal.status() == 0
        assert terminal.is_restored


@pytest.mark.thorough
def test_sigterm_and_sigcont_together_as_timeout_sends_them():
    with Terminal(*TRIAL, prelude=IN_ORDER) as terminal:
        terminal.expect("Patient 0 of 50")
        terminal.process.terminate()
        terminal.process.send_signal(signal.SIGCONT)
        assert terminal.status() == 143
        assert terminal.is_restored


@pytest.mark.thorough
def test_a_job_waits_in_the_background_and_can_be_killed_there():
    with Terminal(prelude=SHELL, ENV="") as terminal:
        terminal.send(f"{URNLAB} &\n")
        terminal.until(lambda: "T" in terminal.states().values())
        (app,) = set(terminal.family()) - {terminal.process.pid}
        assert b"\x1b[?1049h" not in terminal.output

        terminal.send("fg; echo shell=$((6 * 7))\n")
        terminal.expect("Patient 0 of 50")
        os.kill(app, signal.SIGSTOP)
        # Not on the screen: in the middle of a frame, the cursor may be at its edge.
        terminal.until(lambda: b"shell=42" in terminal.output)

        os.kill(app, signal.SIGTERM)
        os.kill(app, signal.SIGCONT)
        terminal.until(lambda: app not in terminal.family())
        terminal.read(0.1)
        assert terminal.is_restored


@pytest.mark.thorough
def test_a_script_gets_its_signal_handlers_back():
    script = """
import urnlab, urnlab_tui
signal.signal(signal.SIGTERM, print)
handlers = lambda: [signal.getsignal(number) for number in signal.valid_signals()]
before = handlers()
urnlab_tui.show_trial(urnlab.Trial("blocks", "ecmo"))
raise SystemExit(handlers() != before)
"""
    with Terminal(prelude=script) as terminal:
        terminal.expect("Patient 0 of")
        terminal.send("q")
        assert terminal.status() == 0
