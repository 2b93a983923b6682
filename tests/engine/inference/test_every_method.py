"""What every estimator, interval and test must do. A method joins by being registered."""

import math
from dataclasses import replace

import numpy as np
import pytest

from tests.engine.allocation.registered import CASES, refusal
from tests.engine.recorded import UNTIDY, record
from tests.support import SIGMAS, binary, design, normal, survival
from urnlab import simulate
from urnlab.inference.analysis import METHODS
from urnlab.inference.findings import findings
from urnlab.study.loading import load_study

QUICK = {"resamples": 50, "swaps": 100}
SECONDS = 0.3
"""The work that one simulated figure may take, by the method's own estimate."""


def every(*kinds):
    pairs = [(kind, name) for kind in kinds or METHODS for name in METHODS[kind]]
    return pytest.mark.parametrize(("kind", "name"), pairs)


def only(kind, name, base, **options):
    """A design that is analysed by this method alone."""
    model = {"working_model": {}} if "working_model" in METHODS[kind][name].reads else {}
    quick = {key: value for key, value in QUICK.items() if key in METHODS[kind][name].reads}
    analysis = {each: [] for each in METHODS} | {kind: [name]} | quick | options
    if name == "known-sd":
        analysis["known_sd"] = 0.5
    if name == "rmst":
        analysis["horizon"] = 0.5
    if name == "stagewise":
        looks = [0.5, 1.0] if base["patients"] > 2 else [1.0]
        rule = {"rule": "group-sequential", "looks": looks, "boundary": "obrien-fleming"}
        base, analysis["tests"] = base | {"stopping": rule}, ["welch", *analysis["tests"]]
    return model | base | {"analysis": analysis}


def adaptive_pairs(
    kind, name, first, second, *, better="higher", patients=60, burn_in=5, **options
):
    """An urn and arms with these means, for each outcome that the method takes."""
    candidates = [
        (design("randomised-play-the-winner", patients, burn_in=burn_in), binary(first, second)),
        (
            design("general-adaptive", patients, burn_in=burn_in, reference=0.5),
            normal(first, second, sd=0.5),
        ),
        (
            design("thompson", patients, burn_in=burn_in, prior=[1, 1], power=0.5, floor=0.2)
            | {"end": {"follow_up": 3}},
            survival(first, second),
        ),
    ]
    pairs = [
        (only(kind, name, base, **options), truth | {"better": better})
        for base, truth in candidates
    ]
    pairs = [pair for pair in pairs if not refusal(*pair)]
    assert pairs, f"{name} fits no case here: add one"
    return pairs


def rows_of(pair, metric, most=10_000):
    study = load_study(*pair)
    method = max(study.analysis.methods, key=lambda each: each.name == "stagewise")
    reps = int(
        np.clip(SECONDS / (1e-9 * method.nanoseconds(study.plan, study.analysis)), 400, most)
    )
    rows = [row for row in simulate(*pair, reps, seed=1, workers=1).rows if row.metric == metric]
    rows = [row for row in rows if row.method == method.name]
    assert rows
    return rows


def found(pair):
    trial = record(*pair)
    return findings(trial.study.analysis, trial.evidence)


OF_TIMES = [name for name, each in METHODS["estimators"].items() if each.outcomes == ("survival",)]


@pytest.mark.parametrize("name", [*OF_TIMES, "period-adjusted"])
def test_a_bias_on_a_scale_of_times_or_of_logarithms_falls_with_the_size(name):
    small, large = (
        rows_of(adaptive_pairs("estimators", name, 0.35, 0.6, patients=n)[0], "bias", most=2000)
        for n in (40, 160)
    )
    for before, after in zip(small, large, strict=True):
        assert abs(after.value) < abs(before.value) / 4 + SIGMAS * after.mcse, after


@pytest.mark.parametrize("name", [name for name in METHODS["estimators"] if name not in OF_TIMES])
@pytest.mark.parametrize("better", ["higher", "lower"])
def test_bias_is_of_the_order_of_one_over_the_size(name, better):
    for pair in adaptive_pairs("estimators", name, 0.35, 0.6, better=better, patients=40):
        for row in rows_of(pair, "bias", most=5000):
            assert " / " in row.target or abs(row.value) < 1 / 40 + SIGMAS * row.mcse, row


@every("intervals")
def test_coverage_is_near_its_level_in_a_fair_sized_trial(kind, name):
    options = {"patients": 100, "levels": [0.95, 0.8]}
    if "resamples" in METHODS[kind][name].reads:
        options["resamples"] = 100
    for pair in adaptive_pairs(kind, name, 0.35, 0.6, **options):
        for row in rows_of(pair, "coverage"):
            assert abs(row.value - row.level) < 2 / 100 + SIGMAS * row.mcse, row


@every("intervals")
def test_a_higher_level_gives_a_wider_interval(kind, name):
    for pair in adaptive_pairs(kind, name, 0.35, 0.6, levels=[0.99, 0.8]):
        limits = METHODS[kind][name].limits(record(*pair, width=50).evidence)
        assert (np.diff([*limits.lower, *limits.upper[::-1]], axis=0) > 0).all()


@pytest.mark.thorough(but="2-tests")
@every("tests")
@pytest.mark.parametrize("sides", [1, 2])
def test_size_is_not_far_above_alpha(kind, name, sides):
    for pair in adaptive_pairs(kind, name, 0.4, 0.4, patients=100, sides=sides):
        for row in rows_of(pair, "reject"):
            assert 0.01 < row.value < 0.05 + 2 / 100 + SIGMAS * row.mcse, row


@pytest.mark.thorough(but="higher")
@every("tests")
@pytest.mark.parametrize(("better", "power"), [("higher", 1), ("lower", 0)])
def test_one_side_finds_only_an_arm_that_is_better(kind, name, better, power):
    # A long burn-in, since a test that is given the arms' sizes cannot learn from them.
    for pair in adaptive_pairs(kind, name, 0.2, 0.8, better=better, burn_in=20, sides=1):
        for row in rows_of(pair, "reject", most=400):
            assert row.value == pytest.approx(power, abs=0.1), row


def all_figures(kind, name, evidence):
    method = METHODS[kind][name]
    if kind == "estimators":
        return method.estimate(evidence).differences
    if kind == "intervals":
        limits = method.limits(evidence)
        return np.array([limits.lower, limits.upper])
    return method.statistic(evidence)


@every()
def test_a_trial_gets_the_same_answer_alone_as_among_others(kind, name):
    for plan, truth in adaptive_pairs(kind, name, 0.35, 0.6, patients=14):
        for keys in ({}, {"dropout": 0.5} if "accrual" in truth else UNTIDY):
            among = all_figures(kind, name, record(plan, truth | keys, 40).evidence)
            alone = all_figures(kind, name, record(plan, truth | keys, first=7).evidence)
            np.testing.assert_allclose(alone[..., 0], among[..., 7], rtol=1e-9, atol=1e-12)


@pytest.mark.thorough(but="wald mle ht ancova")
@every()
def test_each_rule_is_served_or_refused_by_name(kind, name):
    method = METHODS[kind][name]
    for case in (case for case in CASES if case.outcome in ("binary", "normal")):
        pair = only(kind, name, case.design(9)), case.scenario()
        if error := refusal(*pair):
            assert f"{name} needs" in str(error)
            continue
        trials = record(*pair, width=30)
        evidence = trials.evidence
        if not method.needs_history(trials.study.plan):
            evidence = replace(evidence, cut=replace(evidence.cut, history=None))
        assert not np.isnan(all_figures(kind, name, evidence)).all(), case


DEGENERATE = {
    "one patient, so an empty arm": (1, binary(0.5, 0.5)),
    "all successes": (8, binary(1, 1)),
    "no successes": (8, binary(0, 0)),
    "complete separation": (8, binary(0, 1)),
    "nearly every response missing": (3, binary(0.5, 0.5, missing=0.95)),
    "one measured response": (1, normal(0, 1)),
    "two measured responses": (2, normal(0, 1)),
}


@pytest.mark.filterwarnings("ignore:.*small_sample")
@every()
def test_degenerate_trials_give_a_number_or_a_note(kind, name):
    for patients, truth in DEGENERATE.values():
        pair = only(kind, name, design("complete", patients)), truth
        if refusal(*pair):
            assert truth["outcome"] not in METHODS[kind][name].outcomes
            continue
        batch = simulate(*pair, reps=40, seed=1, workers=1).rows
        for row in (*found(pair), *batch):
            assert row.note if row.value is None else math.isfinite(row.value), row
        for row in batch:
            if row.metric == "reject" or (row.metric == "coverage" and row.value is not None):
                assert row.reps == 40, row
            assert row.reps == 40 or row.note, row
