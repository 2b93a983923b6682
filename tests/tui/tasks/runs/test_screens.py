"""The screen of stored runs, and a batch that outlives the app."""

import time

import pytest

from tests.tui.driving import operating, synchronous
from urnlab import Store, Trial, simulate
from urnlab.design_search.compare import ComparisonRun
from urnlab.evaluation.batch import Batch

PAIR = "randomised-play-the-winner", "clear-winner"


@synchronous
async def test_a_batch_is_stored_and_can_be_shown_extended_stepped_through_and_deleted():
    async with operating(*PAIR) as user:
        await user.press("b", "enter")
        await user.until_done()
        assert user.sees("Run 1 · Batch took")
        await user.press("escape", "escape", "u")
        assert user.sees("1 complete 10,000 Randomised play-the-winner")
        await user.press("enter")
        await user.until_done()
        assert user.sees("Run 1, complete")
        assert user.sees("10,000 trials, seed 7")
        await user.press("escape", "plus", "9", "enter")
        assert user.sees("has 10,000 trials already")
        await user.press("backspace", *"10001", "enter")
        await user.until_done()
        assert Store().open(1).results.rows == simulate(*PAIR, 10_001, 7).rows
        await user.press("escape", "space", *"10001", "enter")
        assert user.app.screen.trial.run().rows == Trial(*PAIR, 7, 10_001).run().rows
        await user.press("escape", "delete", "escape")
        assert len(Store().runs()) == 1
        await user.press("delete", "enter", "enter", "p", "space")
        assert Store().runs() == []
        assert user.sees("None yet.")


@synchronous
async def test_an_interrupted_comparison_resumes_and_any_pairs_trial_opens():
    kept = Store().keep(ComparisonRun(["blocks", PAIR[0]], [PAIR[1]], reps=300, seed=2))
    kept.run(lambda _: kept.work.cancel())
    async with operating() as user:
        await user.press("u")
        assert user.sees("1 interrupted")
        assert "…" in user.panel("DataTable")
        await user.press("p", "tab", *"a b", "enter")
        assert user.sees("Trials 300 Scheduler a b ✗ It must be an address")
        await user.press("ctrl+u", "enter")
        await user.until_done()
        assert user.sees("300 trials for each pair, seed 2")
        await user.press("escape", "space", "5", "tab", "down", "enter")
        assert user.app.screen.trial.run().rows == Trial(*PAIR, 2, 5).run().rows


@synchronous
async def test_a_damaged_store_is_explained_and_a_batch_still_runs(home):
    home.mkdir()
    Store().path.write_text("spoilt")
    async with operating() as user:
        await user.press("u")
        assert user.sees("is damaged")
        await user.press("escape", "b", "enter")
        await user.until_done()
        assert user.sees("This run is not stored.")
        assert user.sees("Who got what")


@pytest.mark.thorough
@synchronous
async def test_a_detached_batch_goes_on_after_the_app_quits_and_is_shown_again():
    store = Store()
    store.keep(Batch(*PAIR, 1, seed=4)).run()
    try:
        async with operating() as user:
            await user.press("u", "plus", *"1e9", "enter", "D")
            assert user.sees("Run 1, in the background")
            await user.press("q")
        left_at, limit = store.find(1).reps_done, time.monotonic() + 120
        while store.find(1).reps_done < left_at + 500_000 and time.monotonic() < limit:
            time.sleep(0.05)
        async with operating() as user:
            await user.press("u", "enter", "escape")
            assert user.sees("1 running")
            await user.press("enter", "x")
            await user.until_done()
            assert user.sees("Run 1, interrupted")
            assert user.sees(f"Partial: {store.find(1).reps_done:,} of 1,000,000,000")
    finally:
        while store.stop(1):
            time.sleep(0.05)
