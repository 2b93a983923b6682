"""The sentences and pictures of a stepped trial are held against its rows."""

import re
from functools import cache

import pytest
from rich.cells import cell_len
from rich.console import Console

from tests.support import binary, design
from tests.tui.driving import drawn, words
from urnlab import InputError, Trial, load_scenario
from urnlab.results.numbers import percent
from urnlab.study.presets import list_presets
from urnlab.study.study import Study
from urnlab_tui.inputs import catalogue
from urnlab_tui.tasks.stepping import paths
from urnlab_tui.tasks.stepping.narration import narrate, narrate_within
from urnlab_tui.tasks.stepping.next_patient import next_patient
from urnlab_tui.tasks.stepping.state import rule_state, state_height

CONSOLE = Console()
RPW, DTL = "randomised-play-the-winner", "drop-the-loser"


def said(trial):
    return narrate(trial).plain


def urn(trial, width=36):
    return drawn(rule_state(trial, width, 4).body, width).splitlines()


@cache
def every_scenario():
    """One of each shape: those that differ only in their figures are told alike."""
    by_shape = {}
    for scenario in (entry.content for entry in catalogue.scenarios()):
        table = scenario.to_table()
        keys = (
            key for key in table if table[key] and key not in ("title", "description", "source")
        )
        shape = frozenset(keys), table["outcome"], table.get("better"), len(scenario.arms)
        by_shape.setdefault(shape, []).append(scenario)
    return [
        max(alike, key=lambda each: len("".join(each.arm_names))) for alike in by_shape.values()
    ]


def fitting_scenarios(a_design):
    for scenario in every_scenario():
        try:
            yield Study(a_design, scenario).scenario
        except InputError:
            continue


@pytest.mark.thorough(but="winner loser minimisation stick event-driven staggered beats erade")
@pytest.mark.parametrize("preset", list_presets("design"), ids=lambda preset: preset.name)
def test_every_preset_tells_the_truth_and_fits_in_every_scenario(preset):
    a_design = catalogue.read_preset(preset).content
    scenarios = list(fitting_scenarios(a_design))
    assert scenarios
    for scenario in scenarios:
        trial = Trial(a_design, scenario, seed=3)
        for count, step in enumerate(trial):
            if count < 12 and step.patient:
                text = (story := narrate(trial)).plain
                assert scenario.arm_names[step.patient.arm] in text
                assert f"patient {step.patient.number}" in text.lower()
                assert re.findall(r"\(chance (\S+)\)", text) in ([], [percent(step.patient.chance)])
                assert len(story.wrap(CONSOLE, 76)) <= 6
            if count == 12:
                assert_fits(trial)
                break
    ending = rf"ended (at .* )?with (\d+ events in )?{trial.run().now.enrolled} patients"
    assert re.search(ending, said(trial))
    assert_fits(trial)


def assert_fits(trial):
    height = state_height(trial, roomy=False)
    state = drawn(rule_state(trial, 36, height).body, 36).splitlines()
    assert len(state) <= height
    chart = paths.boundary_path if trial.study.plan.stopping else paths.allocation_path
    others = drawn(next_patient(trial, 36).body, 36) + drawn(chart(trial, 6), 36)
    assert all(cell_len(line) <= 36 for line in [*state, *others.splitlines()])


@pytest.mark.parametrize("better", ["higher", "lower"])
def test_the_urn_and_its_sentence_follow_each_response(better):
    trial = Trial(design(RPW, 20), load_scenario("clear-winner", {"better": better}), seed=5)
    balls = [1, 1]
    for step in trial:
        success = step.patient.outcome == (better == "higher")
        gainer = step.patient.arm if success else 1 - step.patient.arm
        balls[gainer] += 1
        name = trial.study.setting.arm_names[gainer]
        assert f"{'succeeded' if success else 'failed'}, so {name} gains 1 ball" in said(trial)
        picture = "\n".join(urn(trial))
        assert [picture.count("●"), picture.count("▲")] == balls
        assert re.search(rf"{name} .* {balls[gainer]} \+1", picture)


def test_a_full_urn_becomes_bars_with_counts():
    trial = Trial(design(RPW, 200), binary(0, 1), seed=1).run()
    assert re.search(r"█+ 201 \+1", urn(trial)[1])


def test_drop_the_loser_shows_immigration_and_the_ball_that_stays_out():
    trial, immigrations = Trial(design(DTL, 30), binary(0, 0), seed=2), 0
    for step in trial:
        lines, draws = urn(trial), step.patient.auxiliary_draws
        assert "failed, so the ball stays out" in said(trial)
        assert "×" in lines[step.patient.arm]
        assert ("immigration ball" in said(trial)) == ("drawn" in lines[2]) == (draws > 0)
        immigrations += draws
    assert immigrations


def test_a_floor_is_not_passed_off_as_a_draw_from_the_urn():
    trial = Trial(design(RPW, 30, floor=0.3), binary(0, 1), seed=1)
    for _ in range(20):
        trial.step()
    assert "was randomised to" in said(trial)


def test_each_late_response_is_told_once_when_it_arrives():
    trial = Trial(design(RPW, 10), load_scenario("clear-winner", {"delay": 2}), seed=1)
    told = [re.findall(r"The response of patient (\d+) \(", said(trial)) for _ in trial]
    assert told == [[], [], *([str(n)] for n in range(1, 9)), ["9", "10"]]


def test_the_split_ball_is_the_kernel_of_the_response():
    trial = Trial(design("general-adaptive", 5, reference=0), binary(1, 1), seed=1)
    trial.step()
    assert "84% to" in said(trial)  # Φ(1)
    assert "84%" in words("\n".join(urn(trial)))


@pytest.mark.parametrize(
    ("rates", "verdict"),
    [((0.02, 0.98), "stops and rejects"), ((0.98, 0.02), "stops for futility")],
)
def test_it_says_why_the_trial_stopped(rates, verdict):
    trial = Trial("group-sequential", binary(*rates), seed=1)
    assert paths.boundary_section(trial, 6).caption == "+ reject  × futile  ↑ now"
    assert re.search(f"At look 1, z = .*, so the trial {verdict}", said(trial.run()))
    assert paths.boundary_section(trial, 6).caption == "+ reject  × futile  ▲ seen"
    assert urn(trial) == ["Enrolment is over."]
    short = narrate_within(trial, lambda story: len(story) < len(said(trial))).plain
    assert re.fullmatch(f"At look 1.*{verdict}.* The trial ended with 40 patients.*", short)


def test_simons_design_says_when_it_does_not_go_on():
    assert "successes = 0" in said(Trial("two-stage", binary(0), seed=1).run())
