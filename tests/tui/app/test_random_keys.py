"""No sequence of keys may crash the app, or leave it with no way back.

`URNLAB_TEST_WALKS=50 pytest tests/tui/app/test_random_keys.py` takes more walks.
"""

import os
import random

import pytest

from tests.tui.driving import operating, synchronous
from urnlab import InputError
from urnlab_tui.tasks.choosing.screens.choose import ChooseScreen

WALKS = int(os.environ.get("URNLAB_TEST_WALKS", 3))
MOVES = [
    "enter",
    "enter",
    "space",
    "tab",
    "down",
    "down",
    "up",
    "left",
    "right",
    "escape",
    "escape",
]
# With no slash or tilde among them, whatever is saved stays in the test's own folder.
TYPED = [*"0125.,[]é", "backspace", "end", "home", "pagedown", "shift+tab", "ctrl+s", "ctrl+u"]
SIZES = [(80, 24), (160, 45), (60, 18), (20, 5)]
NEWER_SCREENS = {
    "PlanScreen": ((), ["p"]),
    "LessonScreen of a protocol": ((), ["l", "A", "enter", "enter"]),
    "TrialScreen on a calendar": (("bayesian-survival", "longer-survival"), []),
    "TrialScreen of a platform": (("staggered-platform", "four-drugs"), []),
    "SightsDialog": (("blocks", "ecmo"), ["b", *"200", "enter", "w"]),
}


@pytest.fixture(autouse=True)
def _nothing_leaves_the_test(monkeypatch):
    def refuse(error):
        def refusal(*_):
            raise error("Not in this test.")

        return refusal

    monkeypatch.setattr("urnlab_tui.jobs.screens.form.Cluster", refuse(InputError))
    monkeypatch.setattr("urnlab.storage.recorder.RunRecorder.hand_over", refuse(OSError))
    monkeypatch.setattr("loky.cpu_count", lambda: 1)


def some_key(screen, dice):
    offered = [each.key.split(",")[0] for each in getattr(screen, "actions", list)()]
    return dice.choice(dice.choice([MOVES, MOVES, TYPED, *[offered] * 3 * bool(offered)]))


async def wander(user, dice, keys, shunned=("q",)):
    for _ in range(keys):
        if (key := some_key(user.app.screen, dice)) not in shunned:
            await user.press(key)
        if dice.random() < 0.03:
            await user.resize(*dice.choice(SIZES))
    for _ in range(20):
        if not isinstance(user.app.screen, ChooseScreen):
            await user.press("escape")
    assert isinstance(user.app.screen, ChooseScreen)


@pytest.mark.thorough(but="0")
@pytest.mark.parametrize("seed", range(WALKS))
@synchronous
async def test_a_random_walk(seed):
    dice = random.Random(seed)
    async with operating(seed=seed) as user:
        for chooser in (user.app.screen.designs, user.app.screen.scenarios)[: seed % 3]:
            chooser.options.highlighted = dice.randrange(len(chooser.entries))
        await wander(user, dice, 60)


@pytest.mark.thorough(but="Plan calendar")
@pytest.mark.parametrize("name", NEWER_SCREENS)
@synchronous
async def test_a_random_walk_that_starts_further_in(name, monkeypatch):
    monkeypatch.setattr("urnlab.planning.planner.DEFAULT_REPS", 100)
    pair, keys = NEWER_SCREENS[name]
    for seed in range(max(WALKS // 3, 1)):
        async with operating(*pair) as user:
            for key in keys:
                await user.press(key)
                if hasattr(user.app.screen, "is_working"):
                    await user.until_done()
            assert type(user.app.screen).__name__ == name.split()[0]
            await wander(user, random.Random(f"{name} {seed}"), 5 * WALKS, shunned=("q", "escape"))
