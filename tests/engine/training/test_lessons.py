import pytest

from urnlab import InputError
from urnlab.training.answers import read_share
from urnlab.training.course import course_titles, lesson_files, load_lesson, user_lesson_folder
from urnlab.training.learner import Attempt, Learner, Standing
from urnlab.training.session import LessonSession

START = '[[steps]]\ndesign = "randomised-play-the-winner"\nscenario = "clear-winner"\n'


def right_answer(question):
    if question.options:
        return str(int(question.right or 0) + 1)
    return f"{question.right:.0%}" if question.is_share else f"{question.right:.0f}"


def wrong_answer(question):
    if question.options:
        return str((int(question.right) + 1) % len(question.options) + 1)
    return f"{(question.right + 0.3) % 1:.3f}" if question.is_share else f"{question.right + 2}"


def play(session, blunders=False, after_each_move=lambda: None):
    asked = 0
    while not session.is_finished:
        question = session.question
        if not session.awaits_answer:
            session.go_on()
        elif question.right is not None and blunders and session.feedback is None:
            session.answer(wrong_answer(question))
            session.go_on()
            assert session.awaits_answer
            hint = session.feedback
            assert hint.is_hint
            assert "once more" not in hint.words  # every question has a hint of its own
            assert not question.working or question.working not in hint.words
            session.answer(wrong_answer(question))
            assert not session.feedback.is_hint
            assert session.feedback.words.startswith(question.working)
        else:
            asked += question.right is not None
            session.answer(right_answer(question))
            assert not session.awaits_answer or session.step.ask == "guess"
        after_each_move()
    return asked


def lesson(folder, text):
    (folder / "mine.toml").write_text(text)
    return load_lesson(folder / "mine.toml")


def test_the_course_has_eight_lessons_found_by_number_or_name():
    assert len(course_titles()) == 8
    assert load_lesson("5").name == load_lesson("ECMO").name == "5-ecmo"
    with pytest.raises(InputError, match="no lesson has this name"):
        load_lesson("9")


@pytest.mark.thorough(but="1- 2- 3- 4- 5- 6- 7- 8- guess")
@pytest.mark.parametrize("name", lesson_files())
def test_every_lesson_plays_to_its_end_with_right_and_wrong_answers(name):
    unit, exercises = load_lesson(name), set()
    for seed in range(3 if unit.lesson.optional else 6):
        session, blunders = LessonSession(unit, seed * 1000), seed % 2 == 1
        asked = play(session, blunders)
        assert asked >= 2
        assert list(session.first_tries.values()) == [not blunders] * asked
        exercises.add((blunders, *session.moves))
    assert len(exercises) > 2


def test_the_ecmo_answers_are_those_of_the_published_trial():
    """Bartlett and others: ECMO lived, the one control died, and ten more on ECMO lived."""
    session, answers = LessonSession(load_lesson("ecmo"), seed=1), {}

    def note():
        if (question := session.question) and session.step.ask != "choice":
            right = question.options[question.right] if question.options else question.right
            answers[session.index] = right
            assert "will be a failure" not in question.prompt

    play(session, after_each_move=note)
    assert list(answers.values()) == ["ECMO gains 1 ball", 3 / 4, 1 / 8, 1]


@pytest.mark.parametrize("seed", range(5))
def test_a_response_always_goes_missing_and_the_next_count_allows_for_it(seed):
    session = LessonSession(load_lesson("4"), seed)
    while session.step.ask != "seen-rate":
        session.answer(right_answer(session.question)) if session.awaits_answer else session.go_on()
    [arrival] = session.trial.now.arrivals
    assert (arrival.patient.number, arrival.patient.arm, arrival.patient.outcome) == (4, 1, None)
    assert "1 response missing" in session.question.working
    assert {study.scenario.delay for study in session.unit.studies} == {3}


@pytest.mark.parametrize("rule", ["randomised-play-the-winner", "drop-the-loser"])
@pytest.mark.parametrize("seed", range(10))
def test_the_urn_question_follows_the_rule_as_the_lessons_state_it(tmp_path, rule, seed):
    text = f'[[steps]]\ndesign = "{rule}"\nscenario = "no-difference"\nskip = 3\nask = "urn-change"'
    question = LessonSession(lesson(tmp_path, text), seed).question
    own, other = sorted(["Control", "New drug"], key=lambda name: name not in question.prompt)
    success = "a success" in question.prompt
    if rule == "drop-the-loser":
        expected = "No count changes" if success else f"{own} loses 1 ball"
    else:
        expected = f"{own if success else other} gains 1 ball"
    assert question.options[question.right] == expected


@pytest.mark.parametrize("typed", ["0.4", "0,4", ".4", "40%", "40 %", "40", "2/5", " 4 in 10 "])
def test_a_chance_may_be_written_many_ways(typed):
    assert read_share(typed) == pytest.approx(0.4)


@pytest.mark.parametrize("typed", ["", "a lot", "1/0", "7/5", "140%", "-0.4", "0.4.1", "9" * 50])
def test_an_answer_that_cannot_be_read_costs_nothing(tmp_path, typed):
    session = LessonSession(lesson(tmp_path, START + 'ask = "chance"'), seed=1)
    with pytest.raises(InputError, match="such as"):
        session.answer(typed)
    session.answer("1/2")
    assert session.first_tries == {0: True}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('says = "x"', r'steps.2.says.*Did you mean "say"'),
        ('say = "{contrl}"', r'steps.2.say.*Did you mean "control"'),
        ('ask = "chanse"', r'steps.2.ask.*Did you mean "chance"'),
        ('ask = "chance"\narm = "Placebo"', r"steps.2.arm.*Control or New drug"),
        ('ask = "choice"\nsay = "x"', r"steps.2.right"),
        ('say = "x"\nhint = "x"', r"steps.2.hint.*only in a question"),
        ('ask = "look"', r"steps.2.ask.*stopping rule"),
        ('design = "blocks"\nask = "urn-change"', r"steps.2.ask.*needs an urn"),
        ('design = "blcks"\nsay = "x"', r'steps.2: blcks.*Did you mean "blocks"'),
        ('set = ["design.patients=0"]\nsay = "x"', r"steps.2: .*patients = 0"),
        (
            'design = "blocks"\nsay = "x"\narms = ["Control", "Control", "Control"]',
            r"steps.2.arms.3",
        ),
        ('responses = [1, 2]\nsay = "x"', r"steps.2.responses.2 = 2.*1 or 0"),
        ('batch = 100\nsay = "x"\nask = "figure"\nrow = ["reject", "B"]', r"steps.2.row"),
        ("say = x", r"line 6"),
    ],
)
def test_a_mistake_is_reported_with_its_place(tmp_path, keys, message):
    with pytest.raises(InputError, match=rf"mine.toml: {message}"):
        lesson(tmp_path, f'{START}say = "Hello"\n[[steps]]\n{keys}')


def test_a_trainers_lesson_joins_the_course_and_may_use_a_design_beside_it():
    (folder := user_lesson_folder() / "studies").mkdir(parents=True)
    (folder / "ours.toml").write_text(
        'patients = 9\n[allocation]\nrule = "complete"\nweights = [1, 3]'
    )
    (folder.parent / "our-trial.toml").write_text(
        '[[steps]]\ndesign = "studies/ours.toml"\nscenario = "ecmo"\nask = "chance"'
    )
    assert list(lesson_files())[-1] == "our-trial"
    assert LessonSession(load_lesson("our-trial")).question.right == 0.75


def test_progress_resumes_after_any_move_with_the_first_tries_intact():
    unit = load_lesson("2")
    learner, session = Learner.named("Zoë / 李"), LessonSession(unit, seed=3)

    def kill_and_resume():
        learner.note(session)
        if not session.is_finished:
            again = Learner.named(" zoë  / 李").sit(unit)
            for part in ("index", "first_tries", "question", "feedback", "text"):
                assert getattr(again, part) == getattr(session, part)
            assert again.trial.rows == session.trial.rows

    asked = play(session, blunders=True, after_each_move=kill_and_resume)
    first, done = Learner.named("Zoë / 李").record({"1-why-randomise": "Why"})
    assert first["status"] == "not started"
    assert (done["status"], done["right_first_try"], done["questions"]) == ("completed", 0, asked)
    assert not Learner.named("someone else").lessons


def test_two_windows_keep_each_others_progress():
    one, other = Learner.named("A"), Learner.named("A")
    one.note(LessonSession(load_lesson("1")))
    other.note(LessonSession(load_lesson("2")))
    assert len(Learner.named("A").lessons) == 2


@pytest.mark.parametrize(("text", "cause"), [("{", "damaged"), ('{"format": 2}', "later urnlab")])
def test_a_record_that_cannot_be_read_is_refused_and_kept(home, text, cause):
    learner, session = Learner.named("A"), LessonSession(load_lesson("1"))
    learner.note(session)
    (path := next(home.rglob("a-*.json"))).write_text(text)
    for attempt in (lambda: Learner.named("A"), lambda: learner.note(session)):
        with pytest.raises(InputError, match=cause):
            attempt()
    assert path.read_text() == text


def test_guesses_are_scored_against_the_trial_and_stay_off_the_record():
    session = LessonSession(load_lesson("guess-the-arm"), seed=1)
    session.go_on()
    while session.step.ask == "guess":
        assert session.question.hides_chances
        while session.awaits_answer:
            session.answer("2")
        arms = [patient.arm == 1 for patient in session.trial.patients]
        assert session.guesses[session.index] == arms
        session.go_on()
    assert f" and {sum(arms)} of 12." in session.text
    assert (len(session.guesses), session.first_tries) == (3, {})
    assert LessonSession(session.unit, 1, session.moves).guesses == session.guesses


@pytest.mark.thorough
def test_the_course_is_complete_without_its_optional_lesson():
    learner = Learner.named("Ann")
    for name in course_titles():
        attempt = Attempt(date="2025-01-02", version="1.0.0", right=1, asked=2)
        learner.lessons[name] = Standing(title=name, attempts=[attempt])
    assert {row["course_completed"] for row in learner.record(course_titles())} == {"2025-01-02"}
    play(session := learner.sit(load_lesson("guess-the-arm"), seed=1))
    learner.note(session)
    *_, optional = learner.record(course_titles())
    assert (optional["lesson_number"], optional["course_completed"]) == (None, "2025-01-02")
