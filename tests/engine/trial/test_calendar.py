"""Trials on a calendar. A test that names another package is of a fault that it once shipped."""

import math
import re

import numpy as np
import pytest
from scipy import integrate, stats

from tests.support import assert_agrees, binary, design, normal, scenario, survival
from urnlab import InputError, Script, Trial, exact, null_of, simulate, size
from urnlab.numerics.gamma_posteriors import GammaPosteriors
from urnlab.scenario.expected import expected_course
from urnlab.study.loading import load_study

ONE_SIDED = {"sides": 1, "alpha": 0.025}
EVEN = {"process": "even"}
LOOKS = {"rule": "group-sequential", "looks": [10, 20, 30], "boundary": "pocock"}
ADAPTIVE = {
    "dbcd": {"target": "zhang-rosenberger", "burn_in": 2},
    "erade": {"target": "neyman", "burn_in": 2},
    "thompson": {"prior": [1, 2]},
    "trippa": {"prior": [1, 2]},
}


def timed(rule="blocks", patients=50, end=None, **keys):
    return design(rule, patients, **ADAPTIVE.get(rule, {}) | keys) | {"end": end or {"events": 30}}


def run(plan, truth, reps=200):
    return simulate(plan, truth, reps, seed=1, workers=1)


def entries(accrual, patients):
    trial = Trial(design("complete", patients), binary(0.5, 0.5, accrual=accrual), seed=1)
    return [row["entry"] for row in trial.run().rows]


@pytest.mark.parametrize("rule", ["randomised-play-the-winner", "drop-the-loser", "thompson"])
def test_even_accrual_with_a_follow_up_is_a_delay(rule):
    plan = design(rule, 30, stopping=LOOKS)
    delayed = run(plan, binary(0.3, 0.7, delay=3))
    dated = run(plan, binary(0.3, 0.7, accrual={"rate": 0.7} | EVEN, follow_up=3 / 0.7))
    for row in delayed:
        assert dated.row(row.metric, row.target, row.method, row.level).value == row.value


def test_a_pause_and_an_arrival_on_a_change_of_rate():
    """rpact has had faults at both. The first comes at 1/rate, unlike TrialSimulator's."""
    accrual = {"rate": [0.1, 0, 4], "from": [0, 30, 40]} | EVEN
    assert entries(accrual, 5) == pytest.approx([10, 20, 30, 40.25, 40.5])
    assert not [t for t in entries(accrual | {"process": "poisson"}, 40) if 30 < t < 40]


def test_random_arrivals_take_a_gamma_time():
    results = run(design("complete", 20), binary(0.5, 0.5, accrual={"rate": 4}, follow_up=3), 4000)
    assert_agrees(results.row("enrolment_time"), 20 / 4)
    assert_agrees(results.row("duration_sd"), math.sqrt(20) / 4)
    assert_agrees(results.row("duration_quantile", level=0.9), stats.gamma.ppf(0.9, 20) / 4 + 3)


@pytest.mark.parametrize("unit", [1e-5, 1, 365.25e3])
@pytest.mark.parametrize("rule", ["blocks", "thompson"])
def test_the_unit_of_time_changes_nothing(rule, unit):
    """In rpact, a look that was set at 10 events once came at 9."""

    def pair(unit):
        prior = {"prior": [1, 2 * unit]} if rule == "thompson" else {}
        truth = survival(2 * unit, 3 * unit, rate=5 / unit, dropout=0.02 / unit)
        return timed(rule, stopping=LOOKS, **prior), truth

    for row, scaled in zip(run(*pair(1)), run(*pair(unit)), strict=True):
        is_time = re.match("duration|.*_time", row.metric)
        if row.metric != "duration_quantile":  # which is read from bins
            assert scaled.value == pytest.approx(row.value * (unit if is_time else 1), rel=1e-6)
    trial = Trial(*pair(unit), seed=3).run()
    for look, events in zip(trial.now.looks, LOOKS["looks"], strict=False):
        assert sum(patient.stay.has_had_event(look.time) for patient in trial.patients) == events


@pytest.mark.parametrize("rule", ADAPTIVE)
def test_changing_the_future_leaves_the_past_as_it_was(rule):
    """TrialSimulator 0.52 censored wrongly at its looks."""
    pair = timed(rule, stopping=LOOKS | {"boundary": [9, 9, 9]}), survival(2, 3, rate=5)
    trial = Trial(*pair, seed=2).run()
    look = trial.now.looks[0]
    later = {p.number: p.stay.length + 5 for p in trial.patients if not p.stay.is_over(look.time)}
    other = Trial(*pair, seed=2, script=Script(responses=later)).run()

    def chances(each):
        return [patient.entry.chances for patient in each.patients]

    assert other.now.looks[0] == look
    assert chances(other)[: look.enrolled] == chances(trial)[: look.enrolled]
    assert chances(other) != chances(trial)


def test_a_rule_sees_the_exposure_of_those_still_followed():
    """A second derivation of Thompson's chance from each patient's dates."""
    patients = Trial(timed("thompson"), survival(2, 3, rate=5, dropout=0.1), seed=1).run().patients
    for patient in patients:
        now, sums = patient.stay.entry, np.array([[1.0, 2.0], [1.0, 2.0]])
        for earlier in patients[: patient.number - 1]:
            stay = earlier.stay
            has_event = stay.ends_in_event and stay.exit < now
            sums[earlier.arm] += has_event, min(stay.exit, now) - stay.entry
        chance = stats.beta.cdf(sums[1, 1] / sums[:, 1].sum(), sums[1, 0], sums[0, 0])
        assert patient.entry.chances[1] == pytest.approx(chance)


@pytest.mark.parametrize("lowest_is_best", [True, False])
@pytest.mark.parametrize("shapes", [(0.3, 2, 5), (400, 380, 1), (9000, 9100, 8950)])
def test_the_best_of_three_hazards_by_quadrature(shapes, lowest_is_best):
    shapes = np.array(shapes, float)
    rates = shapes * [1, 1.01, 0.99]
    arms = [stats.gamma(a, scale=1 / b) for a, b in zip(shapes, rates, strict=True)]

    def beats_the_rest(u, arm):
        hazard = arms[arm].ppf(u)
        rest = (each for other, each in enumerate(arms) if other != arm)
        return math.prod((each.sf if lowest_is_best else each.cdf)(hazard) for each in rest)

    u = (np.arange(20_000) + 0.5) / 20_000
    expected = [beats_the_rest(u, arm).mean() for arm in range(3)]
    found = GammaPosteriors(shapes[:, None], rates[:, None], lowest_is_best).best()
    assert found[:, 0] == pytest.approx(expected, abs=1e-4)


def test_events_are_a_total_and_the_family_wise_error_holds():
    """rpact has had faults in both, with several arms."""
    looks = LOOKS | {"looks": [60, 120], "boundary": "spend-obrien-fleming"}
    plan = timed("blocks", 150, {"events": 120}, stopping=looks, analysis=ONE_SIDED)
    results = run(plan, survival(3, 3, 3), 3000)
    assert_agrees(results.row("events"), 120 - 60 * results.row("stop", "look 1").value)
    error = results.row("reject", "any", "stopping")
    assert 0.01 < error.value < 0.025 + 3 * error.mcse


def test_a_trial_alone_is_its_replicate_after_an_arm_is_dropped():
    """TrialSimulator 0.58, in which a dropped arm broke the replicates that followed."""
    futility = {"margin": 0.1, "probability": 0.7}
    stopping = {
        "rule": "beats-control",
        "looks": [8, 16, 30],
        "efficacy": 0.9,
        "futility": futility,
    }
    pair = timed("thompson", stopping=stopping), survival(2, 1, 3, rate=5)
    trials, results = [Trial(*pair, 1, i + 1).run() for i in range(12)], run(*pair, 12)
    assert any(trial.now.dropped for trial in trials)
    for arm, name in enumerate("ABC"):
        for metric, counts in (("patients", "allocated"), ("events", "known")):
            mean = np.mean([getattr(trial.now, counts)[arm] for trial in trials])
            assert results.row(metric, name).value == pytest.approx(mean)


@pytest.mark.parametrize(
    ("end", "patients", "duration"),
    [
        ({"time": 4.5}, 4, 4.5),
        ({"follow_up": 2}, 10, 12),
        ({"follow_up": 2, "events": 1}, 10, 12),
        ({"follow_up": 2, "time": 11}, 10, 11),
    ],
)
def test_when_a_trial_ends(end, patients, duration):
    results = run(timed("blocks", 10, end), survival(1, 1, accrual={"rate": 1} | EVEN), 20)
    assert results.row("patients").value == patients
    assert results.row("duration").value == pytest.approx(duration)


@pytest.mark.parametrize(("looks_by", "time", "pending"), [("patients", 4, 2), ("responses", 6, 2)])
def test_when_a_look_comes_and_who_is_still_followed(looks_by, time, pending):
    """Patient i comes at i, and responds at i + 2. The look always stops the trial."""
    stopping = LOOKS | {"looks": [4, 10], "looks_by": looks_by, "boundary": [0.001, 2]}
    truth = normal(0, 50, accrual={"rate": 1} | EVEN, follow_up=2)
    plan = design("blocks", 10, block_size=2, stopping=stopping)
    plan["analysis"] = {"tests": ["known-sd"], "known_sd": 1}
    results = run(plan, truth, 5)
    assert results.row("look_time", "look 1").value == pytest.approx(time)
    assert [results.row(name).value for name in ("patients", "pending")] == [time, pending]


def test_a_weibull_arm_with_dropout_has_the_events_that_quadrature_gives():
    arm, dropout = {"median": 3, "shape": 2.5}, {"share": 0.6, "by": 4}
    truth = scenario("survival", arm, arm, accrual={"rate": 1}, dropout=dropout)
    times = stats.weibull_min(2.5, scale=3 / math.log(2) ** 0.4)
    seen = times.expect(lambda time: 0.4 ** (time / 4))
    assert_agrees(run(timed("blocks", 20, {"follow_up": 99}), truth, 2000).row("events"), 20 * seen)


def test_the_true_restricted_mean_under_a_delayed_effect():
    arms = {"hazard": 0.2}, {"hazard_ratio": [1, 0.25], "from": [0, 3]}
    study = load_study(timed(), scenario("survival", *arms, accrual={"rate": 1}))
    area, _ = integrate.quad(lambda u: math.exp(-0.2 * min(u, 3) - 0.05 * max(u - 3, 0)), 0, 10)
    assert study.curves.restricted_means(10)[1] == pytest.approx(area, rel=1e-7)


@pytest.mark.parametrize(("better", "ratio"), [("higher", 1.3), ("lower", 1 / 1.3)])
def test_the_null_of_non_inferiority_is_at_the_margin(better, ratio):
    plan = timed(analysis=ONE_SIDED | {"tests": ["cox"], "non_inferiority": 0.3})
    null = null_of(survival(2, 2, better=better), plan)
    assert null.arms[1].hazard_ratio == pytest.approx(ratio)


@pytest.mark.parametrize("lowest_is_best", [True, False])
def test_margins_are_on_the_hazard_ratio(lowest_is_best):
    """A ratio of gamma variables is a multiple of an F."""
    hazards = GammaPosteriors(np.array([[7.0], [4]]), np.array([[10.0], [9]]), lowest_is_best)
    ratio = stats.f(8, 14, scale=(4 / 9) / (7 / 10))
    beyond = ratio.cdf(0.8) if lowest_is_best else ratio.sf(1 / 0.8)
    assert hazards.beyond(0.2).item() == pytest.approx(beyond)
    assert hazards.short_of(0.2).item() == pytest.approx(1 - beyond)


@pytest.mark.parametrize(("target", "power"), [("neyman", 2), ("zhang-rosenberger", 3)])
def test_a_target_from_the_events_and_exposure(target, power):
    plan = timed("dbcd", 60, {"follow_up": 1}, target=target, gamma=0)
    trial = Trial(plan, survival(1, 3, rate=3), seed=1).go_to(50)
    sizes, events, exposure = map(
        np.array, (trial.now.allocated, trial.now.known, trial.now.totals)
    )
    weights = np.sqrt((exposure / events) ** power / (events / sizes))
    assert trial.now.upcoming.chances == pytest.approx(weights / weights.sum())


def test_the_shortfall_is_binomial():
    truth = scenario("survival", *[{"hazard": 3}] * 2, accrual={"rate": 1}, dropout=1)
    results = run(timed("blocks", 10, {"events": 8}), truth, 4000)
    assert_agrees(results.row("shortfall"), stats.binom.cdf(7, 10, 3 / 4))


@pytest.mark.parametrize("process", ["even", "poisson"])
def test_the_expected_course_is_the_mean_of_the_trials(process):
    accrual = {"rate": [4, 12], "from": [0, 2], "process": process}
    pair = timed("complete", 80, {"time": 8}), survival(2, 5, accrual=accrual, dropout=0.1)
    results, course = (
        run(*pair, 2000),
        expected_course(load_study(*pair).scenario, 80, [0.5] * 2, 8),
    )
    assert_agrees(results.row("patients"), course.patients[-1])
    # Even arrivals come half a gap later than a smooth flow would.
    assert_agrees(results.row("events"), course.outcomes[-1], error=0.1 * (process == "even"))


def test_size_finds_schoenfelds_events():
    found = size(timed("blocks", 150, {"events": 90}), survival(1, 2), reps=1000, seed=1, workers=1)
    events = 4 * (stats.norm.ppf(0.975) + stats.norm.ppf(0.8)) ** 2 / math.log(2) ** 2
    assert (found.unit, found.duration.metric) == ("events", "duration")
    assert_agrees(found.events, events)


CURED = scenario("survival", *[{"hazard": [1, 0], "from": [0, 2]}] * 2, accrual={"rate": 1})


@pytest.mark.parametrize(
    ("plan", "truth", "words"),
    [
        (timed(), CURED, "might never be reached"),
        (design("blocks"), survival(1, 2), "[end]"),
        (timed(end={"events": 51}), survival(1, 2), "end.events"),
        (timed(), survival(1, 2, accrual={"rate": [1, 0], "from": [0, 5]}), "must end above 0"),
        (timed(), survival(1, 2, accrual={"rate": [1, 2, 3], "from": [0, 5, 4]}), "accrual.from"),
        (timed(), survival(-1, 2), "median"),
        (timed(), survival(1, 2, delay=3), "delay"),
        (timed(), binary(0.3, 0.5), "end"),
        (design("blocks"), binary(0.3, 0.5, follow_up=2), "[accrual]"),
        (timed(analysis={"tests": ["wald"]}), survival(1, 2), "wald needs"),
        (timed("drop-the-loser"), survival(1, 2), "survival"),
        (timed("thompson") | {"allocation": {"rule": "thompson"}}, survival(1, 2), "prior"),
        (
            timed(end={"time": 5}, analysis={"tests": ["rmst"], "horizon": 6}),
            survival(1, 2),
            "beyond the longest",
        ),
    ],
)
def test_what_has_no_meaning_is_refused_before_the_run(plan, truth, words):
    with pytest.raises(InputError, match=re.escape(words)):
        load_study(plan, truth)


def test_a_calendar_has_no_exact_result():
    with pytest.raises(InputError, match=r"accrual|calendar"):
        exact(design("complete", 4), binary(0.3, 0.5, accrual={"rate": 1}))
