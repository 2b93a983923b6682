"""The course, and what the trial screen offers a trainer."""

import csv

import pytest

from tests.engine.training.test_lessons import right_answer, wrong_answer
from tests.tui.driving import Operator, operating, synchronous, words
from urnlab import Trial
from urnlab.training.course import lesson_files, load_lesson, user_lesson_folder
from urnlab.training.learner import Learner
from urnlab.training.session import LessonSession
from urnlab_tui.tasks.training.lessons import lesson_text
from urnlab_tui.tasks.training.screens.lesson import LessonScreen

PAIR = ("randomised-play-the-winner", "clear-winner")


async def answer(user: Operator, text):
    is_choice = user.app.screen.session.question.options
    await user.press(*text, *([] if is_choice else ["enter"]))


@pytest.mark.thorough
@synchronous
async def test_a_lesson_is_taken_resumed_and_recorded(working_folder, urnlab):
    async with operating() as user:
        await user.press("t", *"=Ann", "enter", "down", "enter", *["space"] * 5)
        question = user.app.screen.session.question
        assert "%" not in user.panel("#next")
        assert "chance of" not in user.panel("#story")
        await answer(user, "equal")
        assert user.sees("Your answer: equal Type a chance")
        await user.press(*"80", "left", "1", "g")
        assert user.sees("Words Adaptive")
        await user.press("escape")
        assert user.sees("Your answer: 810")
        assert user.sees("g Words esc Close ? Help q Quit")
        await user.press("ctrl+u", "left")
        assert user.sees("Looking back: step 2 of 9")
        assert user.sees("Patient 3 of 50")
        await user.press("left", "left", "1")
        assert user.sees("Looking back: step 1 of 9")
        await user.press("right", "space")
        await answer(user, wrong_answer(question))
        assert user.sees(f"✗ Not quite. {question.hint} Try again.")
        await user.press("q")
        assert user.app.return_code == 0
    async with operating(seed=None) as user:
        await user.press("t", "enter", "down", "enter")
        assert user.sees("✗ Not quite.")
        while isinstance(screen := user.app.screen, LessonScreen):
            if screen.session.awaits_answer:
                await answer(user, right_answer(screen.session.question))
            await user.press("space")
            if screen.session.index == 3 and not screen.session.feedback:
                await user.press("left", "2")
                assert user.sees("✓ Right.")
                await user.press("right")
        assert user.sees("✓ 4 of 5 first try")
        await user.press("s", *"r.csv", "enter")
    with (working_folder / "r.csv").open() as file:
        row = list(csv.DictReader(file))[1]
    assert (row["learner"], row["right_first_try"], row["questions"]) == ("'=Ann", "4", "5")
    assert "4 of 5 right at the first try" in urnlab("train", "--record", "--learner", "=ann").out


@pytest.mark.thorough(but="why-randomise guess")
@pytest.mark.parametrize("name", lesson_files())
@synchronous
async def test_every_question_fits_at_80_by_24_with_its_working(name):
    session = LessonSession(load_lesson(name), seed=11)
    async with operating() as user:
        await user.app.push_screen(LessonScreen(session, Learner.named("A")))
        while not session.is_finished:
            if session.awaits_answer and session.question.right is not None:
                session.answer(wrong_answer(session.question))
                await answer(user, wrong_answer(session.question))
                text = lesson_text(session)
                assert words(text.plain) in user.panel("#lesson")
                assert user.app.screen.query_one("#lesson").region.height <= 12
            if session.awaits_answer:
                session.answer(right_answer(session.question))
            while not (session.awaits_answer or session.is_finished):
                session.go_on()


@synchronous
async def test_a_faulty_lesson_and_an_unwritable_home_are_only_reported(home):
    user_lesson_folder().mkdir(parents=True)
    (user_lesson_folder() / "ours.toml").write_text("[[steps]]\nsay = 1\n")
    for blocked in ("training", "settings.toml/x"):
        (home / blocked).parent.mkdir(exist_ok=True)
        (home / blocked).write_text("in the way")
    async with operating(size=(160, 45)) as user:
        await user.press("t", "A", "enter", "end")
        assert user.sees("Optional: Guess the next arm")
        await user.press(*["up"] * user.screen.count("Optional:"))
        assert user.sees("steps.1.say = 1")
        await user.press("home", "enter", "space")
        assert user.sees("Step 2 of")
        assert "will last only until you quit" in user.notices
        assert "will not be remembered" in user.notices


@synchronous
async def test_what_if_marks_the_trial_until_it_is_undone():
    async with operating(*PAIR) as user:
        await user.press("space", "space", "space")
        before, outcome = user.screen, user.app.screen.trial.now.patient.outcome
        await user.press("w", *"maybe", "enter")
        assert user.sees("It must be success, failure or missing")
        await user.press("escape", "w", "enter")
        assert user.sees("ALTERED")
        assert user.app.screen.trial.now.patient.outcome == 1 - outcome
        await user.press("w", "c", "enter")
        assert user.screen == before
        await user.press("w", "m", "up", "4", "enter")
        assert user.sees("Their response will never be known")
        await user.press("r")
        assert not user.sees("ALTERED")


@synchronous
async def test_the_truth_stays_hidden_until_the_end():
    async with operating(*PAIR) as user:
        assert user.sees("truth ● 40% ▲ 80%")
        await user.press("h", "b")
        for telltale in ("80%", "Clear winner", "Trials"):
            assert not user.sees(telltale)
        await user.press("e")
        await user.until(lambda: user.sees("truth ● 40% ▲ 80%"))


@synchronous
async def test_two_designs_meet_the_same_patients():
    async with operating(*PAIR) as user:
        await user.press("d", "enter", "e")
        await user.until(lambda: user.sees("Patient 50 of 50"))
        ours, theirs = (trial.rows for trial in user.app.screen.trials)
    assert ours == Trial(*PAIR, 7).run().rows
    alike = [(a, b) for a, b in zip(ours, theirs, strict=True) if a["arm"] == b["arm"]]
    assert 10 < len(alike) < 50
    assert all(a["outcome"] == b["outcome"] for a, b in alike)


@synchronous
async def test_a_saved_trial_opens_at_the_same_screen():
    async with operating("drop-the-loser", "late-responses") as user:
        await user.press(*["space"] * 4, "w", "enter")
        before = user.screen
        await user.press("s", "enter")
    async with operating() as user:
        await user.press("f", "enter")
        assert user.screen == before


@synchronous
async def test_a_narrow_terminal_keeps_quit_and_a_tiny_one_says_what_it_needs():
    async with operating(*PAIR, size=(60, 18)) as user:
        await user.press("space")
        for text in ("Patient 1 of 50", "Urn", "esc Close ? Help q Quit"):
            assert user.sees(text)
        await user.resize(40, 10)
        await user.until(lambda: user.sees("urnlab needs 60 by 18"))


@synchronous
async def test_the_palette_reaches_a_screens_actions():
    async with operating(*PAIR) as user:
        await user.press("ctrl+p", *"hide tr")
        await user.until(lambda: user.sees("Hide the truth until the end"))
        await user.press("enter")
        await user.until(lambda: user.sees("truth hidden"))
